import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client, requestHead } from '../../harness/client';
import { descriptorsOf } from '../../harness/processes';
import { writeFiles } from '../../harness/scratch';
import { NASMSERVER, ServerProcess } from '../../harness/server-process';
import { until } from '../../harness/until';
import { cleanUp } from './clean-up';
import { LARGE, scratch, sparseFile } from './files';

const servers = new Set();

afterEach(() => {
  const unexpected = [...servers].flatMap((server) => server.unexpectedStderr());
  for (const server of servers) if (server.isGone) servers.delete(server);
  expect(unexpected).toEqual([]);
});

/** Any line on stderr that the test has not allowed fails it. */
export class TestServer extends ServerProcess {
  allowed = [
    /Landlock is missing/,
    /Refused .* with 403/,
    /out of the listing/,
    /Wrong password from/,
    /There is no password, so all who come through the proxy/,
    /TLS with \S+ failed/,
    // A busy machine is enough to cause it.
    /A request has waited for/,
  ];

  constructor(command, options = {}) {
    super(command, options);
    this.dir = options.cwd;
    servers.add(this);
    cleanUp(() => {
      // What the killing itself makes it say is of no account.
      const said = this.unexpectedStderr();
      Object.assign(this, { isGone: true, unexpectedStderr: () => said });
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

  async failedReload() {
    const failures = () => this.stderr.split('The reload failed').length;
    const before = failures();
    this.allow(/The reload failed/).child.kill('SIGHUP');
    await until(() => failures() > before);
  }

  async connect(data = '', from = undefined) {
    const client = await Client.connect(this.port, undefined, from);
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

export function envText(settings) {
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
