import { chmodSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { basic, scratch, serve, WORKERS } from '../support';

const SETTINGS = {
  AUTH_USER: 'zoë',
  AUTH_PASSWORD: 'pä€😀',
  CLEAN_URLS: true,
  FALLBACK_FILE: 'a.html',
  DIRECTORY_LISTING: true,
  SERVE_PRECOMPRESSED: true,
  COMPRESS_TEXT: true,
  SITE_RULES: true,
  DEFAULT_TYPE: 'auto',
  ALLOW_ORIGINS: '*',
  SERVE_DOTS: 'well-known',
  VIRTUAL_HOSTS: 'other=www/dir',
  ERRORDOC_404: '/é.txt',
  HEADER_X_NOTE: 'büro',
  USE_X_REAL_IP: true,
  LOG_LEVEL: 'info',
};
const FILES = {
  'a.html': '<meta charset=koi8-r>',
  'a.css': 'p {}'.repeat(200),
  'a.css.br': 'br',
  'é.txt': 'é',
  'large.txt': 'large '.repeat(20_000),
  'dir/index.html': 'index',
  'list/İ<b>\u202e10': '',
  'list/i9/a': '',
  '.well-known/a': 'known',
  '.secret': '',
  shut: '',
  _redirects: '/x/:name /é/:name?to=:name 302\n/x.js /a.css 200\n/list/i9/* 200! Role=admin',
  _headers: '/*\n  X-Path: é :splat\n/*.txt\n  ! X-Note',
};
const TIME = 1_700_000_000;

const oneOf = fc.constantFrom;
const noise = fc.string({ unit: fc.nat(255).map((code) => String.fromCharCode(code)), maxLength: 6 });
const mostly = (...values) => fc.oneof({ weight: 12, arbitrary: oneOf(...values) }, { weight: 1, arbitrary: noise });

const paths = [
  ...Object.keys(FILES).map(encodeURI),
  '',
  'a',
  'dir',
  'dir/',
  'list/',
  'out',
  'list/%FF%C3',
  'x/y',
  'x.js',
];
const target = fc
  .tuple(
    mostly('/', '/', '/', '/', '//', '/./', '/dir/../', 'http://other/'),
    mostly(...paths),
    oneOf('', '', '?a=\xe9', '/', '%'),
  )
  .map((parts) => parts.join(''));
const date = new Date(TIME * 1000).toUTCString();
const headers = fc.record(
  {
    Authorization: mostly(
      ...Array(9).fill(basic('zoë', 'pä€😀').Authorization),
      basic('zoe\u0308', 'pä€😀').Authorization,
      'Basic /w==',
    ),
    Range: mostly('bytes=0-1', 'bytes=-3', 'bytes=70000-', 'bytes=1-0', 'bytes=99999999999999999999-'),
    'Accept-Encoding': mostly('gzip, br', 'gzip', 'BR;q=0.5, identity', '*'),
    Accept: mostly('text/html', '*/*'),
    'If-Modified-Since': mostly(
      date,
      'Tuesday, 14-Nov-23 22:13:20 GMT',
      'Tue Nov 14 22:13:21 2023',
      'Tue, 31 Feb 2023 00:00:00 GMT',
    ),
    'If-Range': mostly(date, '"x"'),
    Host: mostly('OTHER.:80', 'else', 'else'),
    'X-Real-IP': mostly('192.0.2.1', '::ffff:1.2.3.4', '1::2::3'),
    'User-Agent': noise,
  },
  { requiredKeys: ['Authorization'] },
);
const request = fc
  .tuple(mostly('GET', 'GET', 'GET', 'GET', 'HEAD', 'OPTIONS'), target, headers, oneOf('\r\n', '\n'))
  .map(([method, path, fields, end]) =>
    [`${method} ${path} HTTP/1.1`, ...Object.entries(fields).map((field) => field.join(': ')), '', ''].join(end),
  );

test('both runtimes give the same answers and log the same lines', async () => {
  const dir = scratch({ outside: '' });
  const servers = [];
  for (const [, mode] of [WORKERS.reused, WORKERS['reused-node']]) {
    servers.push(await serve({ ...SETTINGS, ...mode, SPARE_WORKERS: 4 }, FILES, { dir }));
    servers.at(-1).allow(/cannot serve|restricts access/);
  }
  writeFileSync(Buffer.from(`${dir}/www/list/\xff\xc3`, 'latin1'), 'odd');
  symlinkSync('../outside', `${dir}/www/out`);
  for (const name of Object.keys(FILES)) utimesSync(`${dir}/www/${name}`, TIME, TIME + 0.25);
  chmodSync(`${dir}/www/shut`, 0);

  const statuses = new Set();
  for (const bytes of fc.sample(request, { seed: 10, numRuns: 400 })) {
    const [sandboxed, node] = await Promise.all(servers.map(async (server) => comparable(await server.raw(bytes))));
    expect({ bytes, ...sandboxed }).toEqual({ bytes, ...node });
    statuses.add(node.status);
  }
  expect([...statuses]).toEqual(expect.arrayContaining([200, 206, 301, 304, 400, 401, 403, 404, 405, 416]));

  for (const server of servers) await server.stop();
  const [first, second] = servers.map(({ stdout }) =>
    stdout.match(/^\S+ - .*/gm).map((line) => line.replace(/\[.*?\]|(?<=" 200) \d+/g, '')),
  );
  expect(first).toEqual(second);
});

/** The two zlibs may pack the same text differently. */
function comparable({ status, head, headers, body }) {
  const isGzipped = headers['content-encoding'] === 'gzip';
  return {
    status,
    head: head.replace(isGzipped ? /^(Date|Expires|Content-Length):.*/gm : /^(Date|Expires):.*/gm, ''),
    body: (isGzipped && body.length > 0 ? gunzipSync(body) : body).toString('latin1'),
  };
}
