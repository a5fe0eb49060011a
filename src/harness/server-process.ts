import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { resolve } from 'node:path';
import { Client } from './client';
import { childrenOf, isRunning, signal } from './processes';
import { until } from './until';

/** Point NASMSERVER_COMMAND at an unzipped bundle's launcher to test that instead of the checkout. */
export const NASMSERVER = resolve(process.env.NASMSERVER_COMMAND ?? 'nasmserver');

/** A server in a process group of its own, as a shell would start it. */
export class ServerProcess {
  readonly child: ChildProcess;
  readonly pid: number;
  /** The exit code, once all output is in. */
  readonly exited: Promise<number | null>;
  stdout = '';
  stderr = '';
  port = 0;

  constructor([command = '', ...args]: string[], options: SpawnOptions = {}) {
    const env = { PATH: process.env.PATH, ...options.env };
    this.child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options, env, detached: true });
    this.exited = new Promise((done) => this.child.on('close', done));
    this.pid = this.child.pid!;
    this.child.stdout?.setEncoding('utf8').on('data', (text: string) => (this.stdout += text));
    this.child.stderr?.setEncoding('utf8').on('data', (text: string) => (this.stderr += text));
  }

  get workers(): number[] {
    return childrenOf(this.pid);
  }

  /** Once it has been announced. */
  get tlsPort(): number {
    return Number(/:(\d+) \(https:/.exec(this.stdout)?.[1]);
  }

  get pids(): number[] {
    return [this.pid, ...this.workers];
  }

  /** Waits until nasmserver says that it can serve, and notes the port. */
  async listening(): Promise<this> {
    const announcement = /Listening on \S+:(\d+) /;
    await Promise.race([until(() => announcement.test(this.stdout) || !isRunning(this.pid)), this.exited]);
    this.port = Number(announcement.exec(this.stdout)?.[1]);
    if (!this.port) throw new Error(`The server exited with ${await this.exited}:\n${this.stderr}`);
    return this;
  }

  /** For other servers: waits until the port takes connections. */
  async accepting(port: number): Promise<this> {
    this.port = port;
    await until(async () => {
      if (!isRunning(this.pid))
        throw new Error(`${this.child.spawnfile} exited with ${await this.exited}:\n${this.stderr}`);
      return (await Client.connect(port).catch(() => undefined))?.socket.destroy();
    });
    return this;
  }

  stop(): Promise<number | null> {
    this.child.kill('SIGTERM');
    return this.exited;
  }

  async kill(): Promise<void> {
    const { workers } = this;
    signal(-this.pid, 'SIGKILL');
    this.child.stdout?.resume();
    await this.exited;
    await until(() => !workers.some(isRunning));
  }
}

/** For programs that cannot be told to pick a port themselves. */
export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
