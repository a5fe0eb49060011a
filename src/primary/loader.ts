import { spawn, type StdioOptions } from 'node:child_process';
import { existsSync } from 'node:fs';
import type { Duplex } from 'node:stream';
import { deserialize, serialize } from 'node:v8';
import { type Config, LOADER_CHANNEL, type LoadJob, type LoadResult } from '../config/config';
import type { Flags } from '../config/flags';
import { reason, UserError } from '../core/errors';
import { isAsleep, openFiles } from '../node/processes';
import { FEW_THREADS, LOADER, OWN_NODE } from '../node/programs';
import { readMainFile } from '../preflight/main-file';

/** How long one look at a disk may take. At the start there is time for a disk to spin up. */
const SILENCE_MS = { start: 5000, reload: 2000 };
const LONGEST_LOAD_MS = 60_000;
const KEPT_ERROR_OUTPUT = 2000;
/** The files that the server was started with. The config may name one, as /dev/fd/3. */
const GIVEN_FILES = openFiles().filter((fd) => fd > 2);

/** Reads and checks the configuration, for a reload if `previous` is given. Throws a UserError that lists the problems. */
export async function load(flags: Flags, warn: (message: string) => void, previous?: Config): Promise<Config> {
  if (!existsSync(OWN_NODE))
    throw new UserError('/proc is not mounted. The server needs it to tell where an open file really is.');
  // At the start it may be a pipe, which can be read only once, and only here.
  const job: LoadJob = {
    flags,
    previous,
    cwd: firstDirectory(),
    mainFile: previous ? undefined : readMainFile(flags),
    descriptors: GIVEN_FILES,
    silent: [],
  };
  for (;;) {
    const outcome = await runLoader(job);
    if (typeof outcome === 'string') {
      job.silent.push(outcome);
      continue;
    }
    outcome.warnings.forEach(warn);
    if (!outcome.config) throw new UserError(...outcome.problems);
    return outcome.config;
  }
}

/** Node remembers what it first found. */
function firstDirectory(): string | undefined {
  try {
    return process.cwd();
  } catch {
    return undefined;
  }
}

/** Gives the result, or the name of a look that did not return. It does not wait for a process that SIGKILL cannot end. */
function runLoader(job: LoadJob): Promise<LoadResult | string> {
  return new Promise((resolve, reject) => {
    const env = { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined };
    const stdio: StdioOptions = ['inherit', 'ignore', 'pipe', 'pipe', ...job.descriptors];
    const child = spawn(OWN_NODE, [FEW_THREADS, LOADER], { env, stdio });
    let [look, partialLine, errorOutput] = ['', '', ''];

    const kill = (): void => void child.kill('SIGKILL');
    const end = (): void => {
      clearTimeout(deadline);
      clearInterval(silence);
      process.off('exit', kill);
      kill();
    };
    const fail = (cause: string): void => {
      end();
      reject(new UserError(`Cannot load the configuration: ${cause.replace(/\.$/, '')}.`));
    };
    const deadline = setTimeout(() => fail(`it took more than ${LONGEST_LOAD_MS / 1000} s`), LONGEST_LOAD_MS);
    const silence = setInterval(
      () => {
        // On a busy machine it may only be waiting for its turn.
        if (look === '' || !isAsleep(child.pid!)) return;
        end();
        resolve(look);
      },
      SILENCE_MS[job.previous ? 'reload' : 'start'],
    );
    process.on('exit', kill);
    child.on('error', (error) => fail(`its process cannot start (${reason(error)})`));
    if (child.pid === undefined) return;

    child.stderr!.on(
      'data',
      (chunk: Buffer) => (errorOutput = (errorOutput + String(chunk)).slice(-KEPT_ERROR_OUTPUT)),
    );
    const channel = (child.stdio[LOADER_CHANNEL] as Duplex).setEncoding('latin1').on('error', () => {});
    channel.end(serialize(job)).on('data', (text: string) => {
      silence.refresh();
      const lines = (partialLine + text).split('\n');
      partialLine = lines.pop()!;
      const line = lines.at(-1);
      if (line?.startsWith('at ')) look = unescape(line.slice('at '.length));
      else if (line) partialLine = line;
    });
    child.on('close', (code, signal) => {
      if (code !== 0)
        return fail(/^\w*Error\b.*/m.exec(errorOutput)?.[0] ?? `its process ended with ${signal ?? code}`);
      end();
      resolve(deserialize(Buffer.from(partialLine.slice('result '.length), 'base64')) as LoadResult);
    });
  });
}
