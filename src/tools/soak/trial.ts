import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { selfSigned } from '../../harness/certificate';
import { Client, type Reply, requestHead } from '../../harness/client';
import { Workspace } from '../../harness/run-tool';
import { writeFiles } from '../../harness/scratch';
import { NASMSERVER, type ServerProcess } from '../../harness/server-process';
import { withMemoryProbe } from './memory-probe';
import type { Random } from './random';

export const LARGE = '/large';
/** Either side of what is sent in one write, and more than the kernel buffers. */
const SIZES = { '/empty': 0, '/small': 1000, '/edge': 65_536, '/medium': 300_000, [LARGE]: 12_000_000 };
export const PATHS = Object.keys(SIZES);

/** Of the 20 slots. */
export const SHARE = 12;

/** How a client connects, if not by plain HTTP from 127.0.0.1. */
export type Way = { isSecure?: boolean; from?: string };

const HANG_MS = 60_000;
/** A client that resets before it is accepted leaves no address. */
const LOG_LINE = /^(127\.0\.0\.\d+|0\.0\.0\.0) - [\w-]+ \[[^\]]+\] "(?:[^"\\]|\\.)+" \d{3} \d+ "-" "-"$/;

/** Short timeouts, so that each is met many times in a run. */
const SETTINGS = `
  PORT=0
  BIND_ADDRESS=127.0.0.1
  TLS_PORT=0
  TLS_CERT_FILE=fullchain.pem
  TLS_KEY_FILE=privkey.pem
  REDIRECT_TO_HTTPS=false
  MAX_REQUESTS_PER_CLIENT=${SHARE}
  REQUEST_TIMEOUT=2
  SEND_TIMEOUT=2
  LINGER_TIMEOUT=2
  HTTP_VERSION=1.1
  KEEP_ALIVE_TIMEOUT=2
  SITE_FILES=open.env,shut.env,outer.env,inner.env
  MAX_LOGIN_FAILURES=0
  LOG_FILE=logs/request.log
  LOG_MAX_SIZE=256K
  LOG_MAX_FILES=1000
`;

/** Each site has a file that holds its name. A protected one lies inside the main one, and another inside one that is deployed. */
const SITES = {
  'www/name': 'main',
  'open/name': 'open',
  'www/shut/name': 'shut',
  'open.env': 'DOCUMENT_ROOT=open\nSITE_PREFIX=/open\nREDIRECT_TO_HTTPS=false\n',
  'shut.env': 'DOCUMENT_ROOT=www/shut\nSITE_HOSTS=shut\nAUTH_FILE=users\nREDIRECT_TO_HTTPS=false\n',
  users: '',
  'outer.env': 'DOCUMENT_ROOT=current\nSITE_HOSTS=outer\nREDIRECT_TO_HTTPS=false\n',
  'inner.env': 'DOCUMENT_ROOT=current/inner\nSITE_HOSTS=inner\nAUTH_FILE=users\n',
  ...{ 'v0/name': 'outer', 'v0/inner/name': 'inner', 'v1/name': 'outer', 'v1/inner/name': 'inner' },
};

/** The head of a connection's last request, unless `headers` say otherwise. */
export function headFor(target: string, headers: Record<string, string> = {}, method = 'GET'): string {
  return requestHead(target, { Host: 'main', Connection: 'close', ...headers }, method);
}

const sha256 = (data: Buffer): string => createHash('sha256').update(data).digest('hex');

/** One server under trial, and the record of how it answered. */
export class Trial {
  readonly server: ServerProcess;
  readonly folder: string;
  readonly wrong: string[] = [];
  right = 0;
  /** Responses that broke off. Each worker that was harmed may cost one. */
  cut = 0;
  harmedWorkers = 0;
  private readonly files = new Map<string, { content: Buffer; hash: string }>();
  private readonly mustBeLogged: number[] = [];
  readonly ca: Buffer;
  private readonly users = new Map<string, string>();
  private lastId = 0;

  constructor(
    private readonly mode: string,
    random: Random,
  ) {
    const workspace = new Workspace({ 'logs/': '', ...SITES });
    this.folder = workspace.folder;
    for (const [path, size] of Object.entries(SIZES)) {
      const content = random.bytes(size);
      this.files.set(path, { content, hash: sha256(content) });
      writeFiles(this.folder, { [`www${path}`]: content });
    }
    symlinkSync('v0', `${this.folder}/current`);
    this.ca = selfSigned(this.folder);
    this.configure('');
    this.server = workspace.start([NASMSERVER], { env: withMemoryProbe(this.folder) });
  }

  configure(line: string): void {
    writeFiles(this.folder, { '.env': `${SETTINGS}${this.mode}\n${line}\n` });
  }

  /** Without a line, the user is removed. */
  setUser(name: string, line?: string): void {
    if (line) this.users.set(name, line);
    else this.users.delete(name);
    writeFiles(this.folder, { 'users.new': [...this.users.values()].join('') });
    renameSync(`${this.folder}/users.new`, `${this.folder}/users`);
  }

  /** Sends `data` on a connection that lasts as long as `use`. */
  async visit(data: string | Buffer, use: (client: Client) => unknown, way: Way = {}): Promise<void> {
    const client = await this.connect(way);
    const done = new AbortController();
    const hang = sleep(HANG_MS, undefined, done).then(() => this.wrong.push(`a hang: ${String(data).slice(0, 40)}`));
    await Promise.race([client.send(data).then(use), hang]);
    done.abort();
    client.socket.destroy();
  }

  /** Asks for a file, does `meanwhile`, and checks the response by its hash. */
  fetch(path: string, meanwhile?: (client: Client) => unknown, way?: Way): Promise<void> {
    const id = ++this.lastId;
    return this.visit(
      headFor(`${path}?id=${id}`),
      async (client) => {
        await meanwhile?.(client);
        const reply = await client.reply();
        const { content, hash } = this.files.get(path)!;
        const isWhole = reply.status === 200 && sha256(reply.body) === hash;
        const isStart = [0, 200].includes(reply.status) && reply.body.equals(content.subarray(0, reply.body.length));
        if (isWhole) this.mustBeLogged.push(id);
        if (isStart && !isWhole) this.cut++;
        else this.expect(isWhole, `GET ${path}`, reply);
      },
      way,
    );
  }

  /** Asks for several files on one connection, all at once or each after the last. It then ends by its idle timeout. */
  fetchTogether(paths: string[], isPipelined: boolean, way: Way): Promise<void> {
    const heads = paths.map((path) => headFor(path, { Connection: 'keep-alive' }));
    const use = async (client: Client): Promise<void> => {
      for (const [index, head] of isPipelined ? [] : heads.entries())
        await (await client.send(head)).replies(index + 1);
      const replies = await client.allReplies();
      if (replies.length < paths.length) this.cut++;
      for (const [index, reply] of replies.entries()) {
        this.expect(
          sha256(reply.body) === this.files.get(paths[index] ?? '')?.hash,
          `GET ${paths[index]}, kept alive`,
          reply,
        );
      }
    };
    return this.visit(isPipelined ? heads.join('') : '', use, way);
  }

  connect({ isSecure, from }: Way): Promise<Client> {
    const { port, tlsPort } = this.server;
    return isSecure ? Client.connectSecurely(tlsPort, { ca: this.ca }) : Client.connect(port, undefined, from);
  }

  expect(isRight: boolean, what: string, reply: Reply): void {
    if (isRight) this.right++;
    else if (reply.status === 0) this.cut++;
    else this.wrong.push(`${what}: ${reply.status} with ${reply.body.length} bytes`);
  }

  /** Once the server has stopped: lines that are malformed, and good requests that are not logged exactly once. */
  logFaults(): string[] {
    const logs = `${this.folder}/logs`;
    const lines = readdirSync(logs).flatMap((name) => readFileSync(`${logs}/${name}`, 'latin1').match(/.+/g) ?? []);
    const timesLogged = new Map<number, number>();
    for (const line of lines) {
      const id = Number(/\?id=(\d+) /.exec(line)?.[1]);
      timesLogged.set(id, (timesLogged.get(id) ?? 0) + 1);
    }
    const malformed = lines.filter((line) => !LOG_LINE.test(line));
    return [...malformed, ...this.mustBeLogged.filter((id) => timesLogged.get(id) !== 1).map((id) => `?id=${id}`)];
  }
}
