package io.txkv.bench.engine;

import io.txkv.bench.workload.Script;
import java.util.Map;
import java.util.Queue;

/** Plain concurrent structures, on which a script's operations run with no transaction. */
final class Baselines {
  private Baselines() {}

  record OfMap(Map<Long, Long> map) implements Subject {
    @Override
    public int run(Script script) {
      int growth = 0;
      for (int op = 0; op < script.length(); op++) {
        Long key = script.key(op);
        switch (script.kind(op)) {
          case GET -> script.checkFound(op, map.get(key));
          case INSERT -> growth += map.putIfAbsent(key, script.value(op)) == null ? 1 : 0;
          case REMOVE -> growth -= map.remove(key) == null ? 0 : 1;
        }
      }
      return growth;
    }

    @Override
    public long size() {
      return map.size();
    }
  }

  record OfPlain(PlainSkipList list) implements Subject {
    @Override
    public int run(Script script) {
      int growth = 0;
      for (int op = 0; op < script.length(); op++) {
        long key = script.key(op);
        switch (script.kind(op)) {
          case GET -> script.checkFound(op, list.get(key));
          case INSERT -> growth += list.insert(key, script.value(op)) ? 1 : 0;
          case REMOVE -> growth -= list.remove(key) ? 1 : 0;
        }
      }
      return growth;
    }

    @Override
    public long size() {
      return list.size();
    }
  }

  record OfQueue(Queue<Long> queue) implements Subject {
    @Override
    public int run(Script script) {
      int growth = 0;
      for (int op = 0; op < script.length(); op++) {
        switch (script.kind(op)) {
          case GET -> queue.peek();
          case INSERT -> growth += queue.add(script.value(op)) ? 1 : 0;
          case REMOVE -> growth -= queue.poll() == null ? 0 : 1;
        }
      }
      return growth;
    }

    @Override
    public long size() {
      return queue.size();
    }
  }
}
