import { join } from 'node:path';

// The programs that the build puts beside the primary.
export const SANDBOXED_WORKER = join(__dirname, `worker-${process.arch}`);
export const NODE_WORKER = join(__dirname, 'worker.js');
export const LOADER = join(__dirname, 'loader.js');
export const MANUAL = join(__dirname, '../docs');
export const HASHER = join(__dirname, 'hasher.js');

/** It can be run even after an update has replaced it, or by a user who may not enter its folder. */
export const OWN_NODE = '/proc/self/exe';
/** Each thread counts against the limit on processes. */
export const FEW_THREADS = '--v8-pool-size=1';

/** For those that Node runs. Nothing else is inherited: it may hold a password, and Node's own variables slow the boot. */
export const CHILD_ENVIRONMENT = { LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH };
