import { truncateSync, utimesSync } from 'node:fs';
import { brotliCompressSync } from 'node:zlib';
import { serve, writeFiles } from '../support';
import { pageOfSixtyAssets, visit } from './chromium';

const DEFAULTS = { SPARE_WORKERS: undefined };

test('a page with 60 assets loads whole on default settings', async () => {
  const { files, expectWhole } = pageOfSixtyAssets();
  const { page } = await visit(await serve(DEFAULTS, files), '/');
  await expectWhole(page);
});

/** The start of a WAV file of 16-bit mono sound. */
function wavHeader(rate, dataBytes) {
  const numbers = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const format = numbers(16, 0x1_0001, rate, rate * 2, 0x10_0002);
  const parts = ['RIFF', numbers(36 + dataBytes), 'WAVEfmt ', format, 'data', numbers(dataBytes)];
  return Buffer.concat(parts.map((part) => Buffer.from(part)));
}

test('an hour of sound plays, and seeks by range', async () => {
  const dataBytes = 3600 * 48_000 * 2;
  const files = { 'index.html': '<audio src=hour.wav></audio>', 'hour.wav': wavHeader(48_000, dataBytes) };
  const server = await serve({}, files);
  truncateSync(server.path('www/hour.wav'), 44 + dataBytes);
  const { page } = await visit(server, '/');
  const playsPast = (seconds) => page.waitForFunction(`document.querySelector('audio').currentTime > ${seconds}`);

  await page.$eval('audio', (audio) => audio.play());
  await playsPast(0.1);
  const seek = page.waitForResponse((response) => /^bytes 2\d{8}-/.test(response.headers()['content-range']));
  await page.$eval('audio', (audio) => (audio.currentTime = 3000));
  expect((await seek).status()).toBe(206);
  await playsPast(3000.1);
});

test('a module script loads, compressed, and streams WebAssembly', async () => {
  const source = `WebAssembly.instantiateStreaming(fetch('a.wasm')).then(({ instance }) => {
    document.title = 'answer ' + instance.exports.f();
  });`;
  const files = {
    'index.html': `<script type=module>import './a.mjs'</script>`,
    'a.mjs': 'document.title = "not compressed"',
    'a.mjs.br': brotliCompressSync(source),
    // (module (func (export "f") (result i32) i32.const 42))
    'a.wasm': Buffer.from(
      '0061736d01000000 0105016000017f 03020100 070501016600 00 0a06010400412a0b'.replaceAll(' ', ''),
      'hex',
    ),
  };
  const { page } = await visit(await serve({ SERVE_PRECOMPRESSED: true }, files), '/');
  await page.waitForFunction('document.title');
  expect(await page.title()).toBe('answer 42');
});

test.each([
  ['pä:ss€', 200, 'inside'],
  ['wrong', 401, 'locked out'],
])('logging in with %s gives %i', async (password, status, text) => {
  const settings = { AUTH_USER: 'zoë', AUTH_PASSWORD: 'pä:ss€', ERRORDOC_401: '/401.html' };
  const files = {
    'index.html': '<body><script src=a.js></script>',
    'a.js': 'document.write("inside")',
    '401.html': 'locked out',
  };
  const { page, response } = await visit(await serve(settings, files), '/', {
    httpCredentials: { username: 'zoë', password },
  });
  expect([response.status(), await page.innerText('body')]).toEqual([status, text]);
});

test('a deep link into a single-page app works, and a missing script stays missing', async () => {
  const files = { 'index.html': '<body><script src=/app.js></script>', 'app.js': 'document.write(location.pathname)' };
  const { page } = await visit(await serve({ FALLBACK_FILE: 'index.html' }, files), '/users/7/posts');
  expect(await page.innerText('body')).toBe('/users/7/posts');
  await page.goto('/users/jane.doe');
  expect(await page.innerText('body')).toBe('/users/jane.doe');
  expect(await page.evaluate(`fetch('/old.js').then((response) => response.status)`)).toBe(404);
});

test('a listing can be clicked through, and fits a phone in dark mode', async () => {
  const folder = 'javascript:a #?% é';
  const files = { [`${folder}/<script>.txt`]: 'found', [`${folder}/${'long'.repeat(50)}`]: '' };
  const phone = { viewport: { width: 360, height: 640 }, isMobile: true, colorScheme: 'dark' };
  const { page } = await visit(await serve({ DIRECTORY_LISTING: true }, files), '/', phone);
  const follow = async (name) => {
    await page.getByRole('link', { name, exact: true }).click();
    await page.waitForLoadState();
  };

  await follow(`${folder}/`);
  expect(await page.innerText('h1')).toBe(folder);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
  expect(await page.evaluate('getComputedStyle(document.body).color')).toBe('rgb(232, 230, 225)');
  await follow('<script>.txt');
  expect(await page.innerText('body')).toBe('found');
  await page.goBack();
  await follow('../');
  expect(await page.innerText('h1')).toBe('www');
});

test.each([
  ['a rollback', 1_700_000_000, 1_600_000_000, [200, 304, 200]],
  ['a build with a fixed time', 315_532_801, 315_532_801, [200, 200, 200]],
])('a reload shows %s', async (_, firstTime, secondTime, statuses) => {
  const server = await serve();
  const publish = (text, time) => {
    writeFiles(server.dir, { 'www/page.html': text });
    utimesSync(server.path('www/page.html'), time, time);
  };
  publish('one', firstTime);
  const { page } = await visit(server, '/page.html');
  await page.reload();
  publish('two', secondTime);
  await page.reload();
  expect(await page.innerText('body')).toBe('two');
  await server.stop();
  expect(
    server.stdout
      .match(/(?<=page\.html HTTP\/1\.1" )\d+/g)
      .map(Number)
      .sort(),
  ).toEqual(statuses.toSorted());
});
