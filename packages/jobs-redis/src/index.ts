export { type RedisExecutorOptions, redisExecutor } from "./executor.js";
export type { QueueOptions } from "./server.js";
export { type QueueWorker, startWorker, type WorkerOptions } from "./worker.js";
