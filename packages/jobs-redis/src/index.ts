export type { QueueOptions } from "./connection.js";
export { type RedisExecutorOptions, redisExecutor } from "./executor.js";
export { type QueueWorker, startWorker, type WorkerOptions } from "./worker.js";
