// @ts-check
// node clients.mjs ioredis PORT
// node clients.mjs produce PORT JOBS
// node clients.mjs work PORT          RedisClientsTorture describes the files that this uses
// node clients.mjs measure PORT JOBS  prints BullMQ's jobs a second
import assert from "node:assert/strict";
import { once } from "node:events";
import { appendFileSync, existsSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { Queue, Worker } from "bullmq";
import { Redis } from "ioredis";

const [role, port, count] = process.argv.slice(2);
const jobs = Number(count);
const connection = { host: "127.0.0.1", port: Number(port) };

/** @returns {Promise<void>} */
async function ioredis() {
  const redis = new Redis(connection);
  const other = new Redis(connection);
  const bytes = Buffer.from([0, 255, 13, 10]);
  await redis.set("io:bytes", bytes, "EX", 1000);
  assert.deepEqual(await redis.getBuffer("io:bytes"), bytes);

  const pipeline = redis.pipeline();
  for (let i = 0; i < 500; i++) pipeline.hset(`io:user:${i}`, { id: i }).zadd("io:rank", i, `u${i}`);
  assert.ok((await pipeline.exec())?.every(([error]) => error === null));
  /** @type {Set<string>} */
  const found = new Set();
  for await (const keys of redis.scanStream({ match: "io:user:*" })) {
    for (const key of keys) found.add(key);
  }
  assert.equal(found.size, 500);
  assert.deepEqual(await redis.zrevrange("io:rank", 0, 1), ["u499", "u498"]);

  await redis.watch("io:n");
  await other.incr("io:n");
  assert.equal(await redis.multi().incr("io:n").exec(), null);
  assert.equal(await redis.eval("return cjson.decode(ARGV[1]).n + redis.call('get', KEYS[1])", 1, "io:n", '{"n":2}'), 3);

  const popped = other.brpop("io:list", 0);
  await redis.lpush("io:list", "x");
  assert.deepEqual(await popped, ["io:list", "x"]);
  await other.subscribe("io:news");
  const message = once(other, "message");
  await redis.publish("io:news", "hello");
  assert.deepEqual(await message, ["io:news", "hello"]);
  await Promise.all([redis.quit(), other.quit()]);
}

/** Adds plain, delayed and prioritized jobs, and some that fail once. @returns {Promise<void>} */
async function produce() {
  const queue = new Queue("jobs", { connection, defaultJobOptions: { attempts: 3 } });
  for (let id = 1; id <= jobs; id++) {
    await queue.add("job", { id }, id % 10 === 3 ? { delay: 200 } : id % 10 === 4 ? { priority: id } : {});
  }
  await queue.close();
}

/** @returns {Promise<void>} */
async function work() {
  /** @type {(job: import("bullmq").Job<{id: number}>) => Promise<void>} */
  const run = async ({ data: { id }, attemptsMade }) => {
    if (id % 10 === 7 && attemptsMade === 0) throw new Error("the first attempt fails");
    if (existsSync(`hold-${id}`)) appendFileSync(`reached-${id}`, "");
    while (existsSync(`hold-${id}`)) await setTimeout(10);
    await setTimeout(20);
    appendFileSync("done", `${id}\n`);
  };
  const options = { connection, concurrency: 4, lockDuration: 3000, stalledInterval: 1000, maxStalledCount: 1000 };
  new Worker("jobs", run, options).on("error", (error) => console.error(error.message));
}

/** @returns {Promise<void>} */
async function measure() {
  const name = `measure-${process.pid}`;
  const queue = new Queue(name, { connection, defaultJobOptions: { removeOnComplete: true } });
  const worker = new Worker(name, async () => {}, { connection, concurrency: 16 });
  await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);
  let completed = 0;
  const finished = new Promise((resolve) => worker.on("completed", () => ++completed === jobs && resolve(null)));
  const start = performance.now();
  for (let first = 0; first < jobs; first += 100) {
    const length = Math.min(100, jobs - first);
    await queue.addBulk(Array.from({ length }, (_, i) => ({ name: "job", data: { id: first + i } })));
  }
  await finished;
  console.log((1000 * jobs) / (performance.now() - start));
  await Promise.all([worker.close(), queue.close()]);
}

/** @type {Record<string, () => Promise<void>>} */
const roles = { ioredis, produce, work, measure };
await roles[role]();
