import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { type Ending, endingOf, secure } from './ending';
import { serverSocket } from './processes';
import { until } from './until';

export interface Reply {
  /** 0 if nothing came. */
  status: number;
  head: string;
  /** Names in lower case. */
  headers: Record<string, string>;
  body: Buffer;
  text: string;
}

export function requestHead(target: string, headers: Record<string, string> = {}, method = 'GET'): string {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} ${target} HTTP/1.1\r\n${lines.join('')}\r\n`;
}

export function basic(user: string, password: string): { Authorization: string } {
  return { Authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` };
}

/** A raw connection. It reads next to nothing until asked for the reply, and never closes by itself. */
export class Client {
  /** The latest TLS session that could be resumed. */
  session?: Buffer;
  private readonly chunks: Buffer[] = [];
  private readonly ports: [server: number, client: number];

  private constructor(
    readonly socket: Socket,
    private readonly ended = endingOf(socket),
    /** What carries `socket`, under TLS. */
    readonly tcp = socket,
  ) {
    this.ports = [tcp.remotePort!, tcp.localPort!];
    socket.pause().on('data', (chunk: Buffer) => this.chunks.push(chunk));
  }

  static async connect(port: number, host = '127.0.0.1', localAddress?: string): Promise<Client> {
    const socket = connect({ port, host, localAddress, allowHalfOpen: true, noDelay: true });
    await once(socket, 'connect');
    return new Client(socket);
  }

  static async connectSecurely(port: number, options: ConnectionOptions & { localAddress?: string }): Promise<Client> {
    const { host = '127.0.0.1', localAddress } = options;
    const tcp = connect({ port, host, localAddress, allowHalfOpen: true, noDelay: true });
    await once(tcp, 'connect');
    const { socket, ending } = secure(tcp, { host, ...options });
    let session: Buffer | undefined;
    socket.on('session', (data: Buffer) => (session = data));
    await once(socket, 'secureConnect');
    const client = Object.assign(new Client(socket, ending, tcp), { session });
    socket.on('session', (data: Buffer) => (client.session = data));
    return client;
  }

  get serverEnd(): ReturnType<typeof serverSocket> {
    return serverSocket(...this.ports);
  }

  /** A string is sent as one byte for each character. */
  async send(data: string | Buffer): Promise<this> {
    await new Promise((resolve) => this.socket.write(data, 'latin1', resolve));
    return this;
  }

  /** Resolves once the server has read all that was sent. */
  async heard(): Promise<this> {
    await until(() => this.serverEnd?.unread === 0);
    return this;
  }

  /** Resolves once the response has begun. */
  async answered(): Promise<this> {
    await until(() => this.socket.bytesRead > 0);
    return this;
  }

  /** Reads until the server ends the connection, and tells how it did. */
  ending(): Promise<Ending> {
    this.socket.resume();
    return this.ended;
  }

  /** Reads until the server ends the connection. */
  async reply(): Promise<Reply> {
    await this.ending();
    return parseReply(Buffer.concat(this.chunks));
  }

  /** Reads until so many whole responses have come since the start, or the connection has ended. Not for HEAD. */
  async replies(count: number): Promise<Reply[]> {
    this.socket.resume();
    return until(() => {
      const replies = splitReplies(Buffer.concat(this.chunks));
      return replies.length >= count || this.socket.readableEnded || this.socket.destroyed ? replies : undefined;
    });
  }

  /** Reads until the server ends the connection. `isHead` tells which responses have no body. */
  async allReplies(isHead?: boolean[]): Promise<Reply[]> {
    await this.reply();
    return splitReplies(Buffer.concat(this.chunks), isHead);
  }

  /** Reads the reply, then hangs up. */
  async finish(): Promise<Reply> {
    const reply = await this.reply();
    this.socket.destroy();
    return reply;
  }
}

/** Those that are whole. */
function splitReplies(raw: Buffer, isHead: boolean[] = []): Reply[] {
  const replies: Reply[] = [];
  for (let start = 0, blankLine; (blankLine = raw.indexOf('\r\n\r\n', start)) !== -1;) {
    const length = parseReply(raw.subarray(start, blankLine)).headers['content-length'];
    const end = blankLine + 4 + (isHead[replies.length] ? 0 : Number(length ?? 0));
    if (end > raw.length) break;
    replies.push(parseReply(raw.subarray(start, (start = end))));
  }
  return replies;
}

function parseReply(raw: Buffer): Reply {
  const blankLine = raw.indexOf('\r\n\r\n');
  const head = raw.toString('utf8', 0, blankLine === -1 ? raw.length : blankLine);
  const body = raw.subarray(blankLine === -1 ? raw.length : blankLine + 4);
  const headers: Reply['headers'] = {};
  for (const [, name = '', value = ''] of head.matchAll(/\r\n([^:]+): ([^\r]*)/g)) {
    const key = name.toLowerCase();
    headers[key] = key in headers ? `${headers[key]}, ${value}` : value;
  }
  const status = Number(/^HTTP\/1\.\d (\d{3})/.exec(head)?.[1] ?? 0);
  return { status, head, headers, body, text: body.toString('utf8', 0, 16 * 1024 * 1024) };
}
