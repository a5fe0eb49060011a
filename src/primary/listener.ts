import { once } from 'node:events';
import { type AddressInfo, createServer, isIPv6, type Server, type Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Settings } from '../config/settings';
import { errorCode, reason, UserError } from '../core/errors';
import type { Logger } from '../log/logger';

/** The kernel lowers this to net.core.somaxconn. */
const BACKLOG = 4096;

export class Listener {
  readonly port: number;
  /** That waits until a worker can serve. */
  isAnnounced = false;
  onConnection = (socket: Socket): void => void socket.destroy();
  private readonly address: string;

  private constructor(
    private readonly server: Server,
    private readonly scheme: 'http' | 'https',
  ) {
    ({ address: this.address, port: this.port } = server.address() as AddressInfo);
    server.on('connection', (socket) => this.onConnection(socket));
  }

  static async open(settings: Settings, key: 'PORT' | 'TLS_PORT', log: Logger): Promise<Listener> {
    const server = await listen(createServer({ allowHalfOpen: true }), settings.BIND_ADDRESS, settings[key], key);
    return new Listener(warnOfFailedAccepts(server, log), key === 'PORT' ? 'http' : 'https');
  }

  describe(path: string): string {
    return `${hostAndPort(this.address, this.port)} (${this.url(this.isEverywhere ? 'localhost' : this.address, path)})`;
  }

  /** For a server that listens on every interface, where other devices can find it. */
  networkUrls(path: string): string[] {
    if (!this.isEverywhere) return [];
    try {
      // A link-local IPv6 address needs a zone, which browsers do not take.
      return Object.values(networkInterfaces())
        .flatMap((addresses = []) => addresses)
        .filter((it) => !it.internal && (it.family === 'IPv4' || (this.address === '::' && !it.scopeid)))
        .map((it) => this.url(it.address, path));
    } catch {
      // The systemd unit allows no netlink socket.
      return [];
    }
  }

  close(): void {
    this.server.close();
  }

  private get isEverywhere(): boolean {
    return this.address === '0.0.0.0' || this.address === '::';
  }

  private url(host: string, path: string): string {
    return `${this.scheme}://${hostAndPort(host, this.port)}${path}`;
  }
}

export function warnOfFailedAccepts(server: Server, log: Logger): Server {
  return server.on('error', (error) => log.warnSparingly('accept', `Cannot accept a connection: ${reason(error)}.`));
}

export async function listen(server: Server, host: string, port: number, key: string): Promise<Server> {
  try {
    await once(server.listen({ host, port, backlog: BACKLOG }), 'listening');
    return server;
  } catch (error) {
    throw new UserError(`Cannot listen on ${hostAndPort(host, port)}: ${explain(error, key)}`);
  }
}

function explain(error: unknown, key: string): string {
  switch (errorCode(error)) {
    case 'EADDRINUSE':
      return `the port is already in use. Stop the program that has it, or choose another with ${key === 'PORT' ? 'PORT or --port' : key}.`;
    case 'EADDRNOTAVAIL':
    case 'EAFNOSUPPORT':
      return `this machine has no such address. Set ${key.endsWith('PORT') ? 'BIND_ADDRESS' : key} to one of its own, or to 0.0.0.0.`;
    default:
      return reason(error);
  }
}

export function hostAndPort(host: string, port: number): string {
  return isIPv6(host) ? `[${host}]:${port}` : `${host}:${port}`;
}
