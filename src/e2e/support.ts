import { randomBytes } from 'node:crypto';
import {
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  symlinkSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Client, requestHead } from '../harness/client';
import { descriptorsOf } from '../harness/processes';
import { makeScratch, removeScratch, writeFiles } from '../harness/scratch';
import { NASMSERVER, ServerProcess } from '../harness/server-process';
import { until } from '../harness/until';

export { NASMSERVER, requestHead, until, writeFiles };

const isRoot = process.getuid() === 0;
export const testAsRoot = isRoot ? test : test.skip;

/** For describe.each: the contract holds in both. */
export const MODES = [
  ['one request per worker', {}],
  ['reused workers', { REQUESTS_PER_WORKER: 0 }],
];

/** More than the kernel buffers on loopback, so a client that does not read keeps its worker busy. */
export const LARGE = 32 * 1024 * 1024;

// What a test makes goes when it ends. What beforeAll makes goes with the file.
const cleanups = { file: [], test: undefined };
const servers = new Set();

export function cleanUp(action) {
  (cleanups.test ?? cleanups.file).push(action);
}

async function runCleanups(actions) {
  for (const action of actions.reverse()) await action();
}

beforeEach(() => {
  cleanups.test = [];
});

afterEach(async () => {
  const unexpected = [...servers].flatMap((server) => server.unexpectedStderr());
  const actions = cleanups.test;
  cleanups.test = undefined;
  await runCleanups(actions);
  expect(unexpected).toEqual([]);
});

afterAll(() => runCleanups(cleanups.file));

export function scratch(files = {}) {
  const folder = makeScratch(files);
  cleanUp(() => removeScratch(folder));
  return folder;
}

export function sparseFile(path, size) {
  writeFileSync(path, '');
  truncateSync(path, size);
}

export function randomFile(path, size) {
  const content = randomBytes(size);
  writeFileSync(path, content);
  return content;
}

export function basic(user, password) {
  return { Authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` };
}

/** Any line on stderr that the test has not allowed fails it. */
export class TestServer extends ServerProcess {
  allowed = [];

  constructor(command, options = {}) {
    super(command, options);
    this.dir = options.cwd;
    servers.add(this);
    cleanUp(() => {
      servers.delete(this);
      return this.kill();
    });
  }

  allow(pattern) {
    this.allowed.push(pattern);
    return this;
  }

  unexpectedStderr() {
    return this.stderr.split('\n').filter((line) => line && !this.allowed.some((pattern) => pattern.test(line)));
  }

  async warning(pattern) {
    this.allow(pattern);
    return until(() => this.stderr.split('\n').find((line) => pattern.test(line)));
  }

  async logged(pattern) {
    return until(() => pattern.exec(this.stdout));
  }

  path(name) {
    return join(this.dir, name);
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  configure(settings) {
    this.settings = { ...this.settings, ...settings };
    writeFileSync(this.path('site.env'), envText(this.settings));
  }

  async reload(settings = {}) {
    const reloads = () => this.stdout.split('Reloaded').length;
    const before = reloads();
    this.configure(settings);
    this.child.kill('SIGHUP');
    await until(() => reloads() > before);
  }

  async connect(data = '') {
    const client = await Client.connect(this.port);
    cleanUp(() => client.socket.destroy());
    return data ? client.send(data) : client;
  }

  async raw(data) {
    return (await this.connect(data)).finish();
  }

  get(target, headers = {}, method = 'GET') {
    return this.raw(requestHead(target, headers, method));
  }

  async status(target, headers = {}) {
    return (await this.get(target, headers)).status;
  }

  /** Starts a download of /large and stops reading. Gives the client and the worker that holds its socket. */
  async occupySlot() {
    if (!existsSync(this.path('www/large'))) sparseFile(this.path('www/large'), LARGE);
    const client = await (await this.connect(requestHead('/large'))).answered();
    const { name } = client.serverEnd;
    return { client, worker: this.workers.find((pid) => descriptorsOf(pid).includes(name)) };
  }

  async readyWorkers(count) {
    return until(() => {
      const ready = this.workers.filter((pid) => this.stdout.includes(`Worker ${pid} ready`));
      return ready.length === count && ready;
    });
  }
}

function envText(settings) {
  return Object.entries(settings)
    .map(([key, value]) => `${key}=${value ?? ''}\n`)
    .join('');
}

/** Starts the server in a folder that holds site.env and www/. */
export function launch(settings = {}, files = {}, { dir = scratch(), command = [NASMSERVER], ...options } = {}) {
  writeFiles(join(dir, 'www'), { 'hello.txt': 'hello', ...files });
  const all = { PORT: 0, BIND_ADDRESS: '127.0.0.1', SPARE_WORKERS: 2, LOG_LEVEL: 'debug', ...settings };
  writeFileSync(join(dir, 'site.env'), envText(all));
  return Object.assign(new TestServer([...command, '-e', 'site.env'], { cwd: dir, ...options }), { settings: all });
}

export function serve(...args) {
  return launch(...args).listening();
}

/** Runs a command to its end. */
export async function run(command, options = {}) {
  const program = new TestServer(command, options).allow(/./);
  return { code: await program.exited, stdout: program.stdout, stderr: program.stderr };
}

/** A copy of the program under test, for a test that damages or hides it. */
export function copyProgram() {
  const launcher = realpathSync(NASMSERVER);
  const source = [join(dirname(launcher), 'lib'), join(dirname(launcher), '../dist')].find(existsSync);
  const folder = scratch();
  const lib = join(folder, 'lib');
  mkdirSync(lib);
  for (const name of ['cli.js', 'worker.js', 'rehearsal.html']) cpSync(join(source, name), join(lib, name));
  if (existsSync(join(source, 'node'))) symlinkSync(join(source, 'node'), join(lib, 'node'));
  cpSync(launcher, join(folder, 'nasmserver'));
  return { folder, command: [join(folder, 'nasmserver')], workerScript: join(lib, 'worker.js') };
}

/** The options that run a command without root's rights. */
export const WITHOUT_ROOT = isRoot ? { uid: 65534, gid: 65534 } : {};

/** Those options, and a program that such a user can read. */
export function asOrdinaryUser() {
  return { command: isRoot ? copyProgram().command : [NASMSERVER], ...WITHOUT_ROOT };
}
