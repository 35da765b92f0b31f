channels: [conda-forge]
dependencies: [python=3.12, celery=5.6.3, redis-py=7.4.0, rq=2.4.1]
