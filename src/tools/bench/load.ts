import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { promisify } from 'node:util';
import { UserError } from '../../core/errors';
import { basic, Client, type Reply, requestHead } from '../../harness/client';
import { inLanes } from '../../harness/lanes';
import { findPrograms } from '../../harness/programs';
import type { SiteFile } from './site';

const SILENCE_LIMIT_MS = 30_000;
const GUESSERS = 32;
const MOST_REQUESTS = 1_000_000;

/** What Chromium sends for a page. */
const BROWSER_HEADERS = [
  'User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  'Accept: text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,image/apng,*/*;q=0.8',
  ...['Accept-Encoding: gzip, deflate, br, zstd', 'Accept-Language: en-GB,en;q=0.9', 'Upgrade-Insecure-Requests: 1'],
  ...['sec-ch-ua: "Chromium";v="140", "Not=A?Brand";v="24"', 'sec-ch-ua-mobile: ?0', 'sec-ch-ua-platform: "Linux"'],
  ...['Sec-Fetch-Dest: document', 'Sec-Fetch-Mode: navigate', 'Sec-Fetch-Site: same-origin', 'Sec-Fetch-User: ?1'],
  ...['Referer: http://127.0.0.1/blog/', 'Cookie: theme=dark; _ga=GA1.1.1234567890.1760000000'],
].flatMap((header) => ['-H', header]);

type Amount = { requests: number } | { seconds: number };

/** Requests per second, as ab measures them. Throws if any response failed or had another status or length. */
export async function ab(
  port: number,
  file: SiteFile,
  clients: number,
  amount: Amount,
  isSecure = false,
  flags: string[] = [],
): Promise<number> {
  const limit = 'seconds' in amount ? ['-t', amount.seconds, '-n', MOST_REQUESTS] : ['-n', amount.requests];
  const args = ['-q', '-c', clients, ...limit, ...flags, ...BROWSER_HEADERS, urlOf(port, file, isSecure)].map(String);
  const { stdout } = await promisify(execFile)(findPrograms('ab').ab, args);
  const figure = (label: string): number => Number(new RegExp(`^${label}: +([\\d.]+)`, 'm').exec(stdout)?.[1]);

  // ab fails any length that differs from the first, which is shorter than the file if the server compresses.
  const length = figure('Document Length');
  const allRight = figure('Failed requests') === 0 && length > file.size / 4 && length <= file.size;
  if (!allRight || stdout.includes('Non-2xx')) throw new UserError(`Failed or wrong responses:\n${stdout}`);
  return figure('Requests per second');
}

function urlOf(port: number, file: SiteFile, isSecure: boolean): string {
  return `${isSecure ? 'https' : 'http'}://127.0.0.1:${port}${file.path}`;
}

/** By curl, since a client on Node would be slower than the servers. The certificate is in `folder`. */
export async function downloadSecurely(port: number, file: SiteFile, folder: string): Promise<void> {
  const args = ['-sS', '--cacert', `${folder}/fullchain.pem`, '-o', '/dev/null', '-w', '%{http_code} %{size_download}'];
  const { stdout } = await promisify(execFile)(findPrograms('curl').curl, [...args, urlOf(port, file, true)]);
  if (stdout !== `200 ${file.size}`) throw new UserError(`A wrong response for ${file.path}: ${stdout}`);
}

const readBuffer = Buffer.allocUnsafe(1024 * 1024);

/**
 * For what ab cannot do: several files, a check of the content, and reads large enough not to be the bottleneck.
 * Hashing would be one too, so a timed download of a large file has only its status and length checked.
 */
export async function download(port: number, file: SiteFile, check: 'content' | 'length'): Promise<void> {
  const hash = check === 'content' ? createHash('sha256') : undefined;
  let head = '';
  let size: number | undefined;

  const callback = (count: number): boolean => {
    let start = 0;
    if (size === undefined) {
      const before = head.length;
      head += readBuffer.toString('latin1', 0, Math.min(count, 4096));
      if (!head.includes('\r\n\r\n')) return true;
      start = head.indexOf('\r\n\r\n') + 4 - before;
    }
    size = (size ?? 0) + count - start;
    hash?.update(readBuffer.subarray(start, count));
    return true;
  };
  const socket = connect({ host: '127.0.0.1', port, onread: { buffer: readBuffer, callback } });
  socket.setTimeout(SILENCE_LIMIT_MS, () => socket.destroy(new UserError(`No response for ${file.path}`)));
  socket.write(`GET ${file.path} HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n`);
  await once(socket, 'end');

  if (!/^HTTP\/1\.\d 200 /.test(head) || size !== file.size || (hash && hash.digest('hex') !== file.sha256)) {
    throw new UserError(`A wrong response for ${file.path}: ${head.split('\r')[0]}, with ${size} bytes`);
  }
}

export async function ask(port: number, head: string): Promise<Reply> {
  const reply = await (await (await Client.connect(port)).send(head)).finish();
  if (reply.status === 0 || reply.status >= 500) throw new UserError(`Status ${reply.status} for ${head.slice(0, 40)}`);
  return reply;
}

/** Runs `work` while another address sends wrong passwords as fast as it can. */
export async function underGuessing<T>(port: number, work: () => Promise<T>): Promise<T> {
  let guesses = 0;
  let isOver = false;
  const guess = async (): Promise<unknown> =>
    (
      await (await Client.connect(port, undefined, '127.0.0.2')).send(requestHead('/', basic('ada', `${guesses++}`)))
    ).finish();
  const guessing = inLanes(GUESSERS, () => !isOver && guesses < MOST_REQUESTS && guess());
  const result = await work().finally(() => (isOver = true));
  await guessing;
  return result;
}

export async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
