import { readFileSync, writeFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { LOADER_CHANNEL, type LoadJob, type LoadResult } from '../config/config';
import { UserError } from '../core/errors';
import { ignoreSignals } from '../node/signals';
import { Disks } from '../preflight/disks';
import { loadConfig } from '../preflight/load';

// A process of its own, because a look at a disk that hangs cannot be given up.

ignoreSignals();
const job = deserialize(readFileSync(LOADER_CHANNEL)) as LoadJob;
if (job.cwd !== undefined) process.cwd = () => job.cwd!;
const say = (line: string): void => writeFileSync(LOADER_CHANNEL, `${line}\n`);
const files = new Map(job.descriptors.map((fd, index) => [fd, LOADER_CHANNEL + 1 + index])).set(0, 0);
const supervisor = {
  pid: process.ppid,
  files,
  silent: job.silent,
  announce: (name: string) => say(`at ${escape(name)}`),
};

const result: LoadResult = { warnings: [], problems: [] };
try {
  const disks = new Disks(supervisor, job.previous?.layout.traces);
  result.config = loadConfig(job, process.env, disks, (warning) => result.warnings.push(warning));
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  result.problems = error.problems;
}
say(`result ${serialize(result).toString('base64')}`);
process.exit(0);
