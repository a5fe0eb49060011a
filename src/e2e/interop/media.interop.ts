import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { findPrograms } from '../../harness/programs';
import { serve, writeFiles } from '../support';
import { visit } from './chromium';

const { ffmpeg } = findPrograms('ffmpeg');
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>';

let server;
beforeAll(async () => {
  server = await serve();
});

function record(name, source, ...options) {
  execFileSync(ffmpeg, ['-v', 'error', '-f', 'lavfi', '-i', source, ...options, server.path(`www/${name}`)]);
}

test.each([
  ...['flac', 'mp3', 'm4a', 'aac', 'ogg', 'opus', 'wav'].map((extension) => [`a.${extension}`, 'sine=d=1']),
  ...['mp4', 'm4v', 'webm', 'mkv'].map((extension) => [`a.${extension}`, 'color=d=1:s=32x32']),
])('%s opens in the player, and is not downloaded', async (name, source) => {
  record(name, source);
  const { page } = await visit(server, `/${name}`);
  await page.waitForFunction('document.querySelector("video").duration > 0');
  expect(await page.$eval('video', (player) => player.error)).toBeNull();
});

test.each(['png', 'jpg', 'gif', 'webp', 'avif', 'bmp', 'ico'])('a.%s opens as a picture', async (extension) => {
  record(`a.${extension}`, 'color=s=32x32', '-frames:v', '1');
  const { page } = await visit(server, `/a.${extension}`);
  expect(await page.$eval('img', (image) => image.naturalWidth)).toBe(32);
});

test('a.svgz renders', async () => {
  writeFiles(server.path('www'), { 'a.svgz': gzipSync(SVG), 'svg.html': '<img src=a.svgz>' });
  const { page } = await visit(server, '/svg.html');
  expect(await page.$eval('img', (image) => image.naturalWidth)).toBe(7);
});

const GBK = Buffer.from(
  'd5e2cac7d2bbb8f6d6d0cec4cec4bcfea3accbfcb5c4c4dac8ddcac7d3c3c0b4b2e2cad4b5c4a1a3'.repeat(20),
  'hex',
);

test.each([
  ['a.rs', 'fn main() { a < b }', 'fn main() { a < b }'],
  ['utf8.txt', 'déjà vu', 'déjà vu'],
  ['gbk.txt', GBK, '这是一个中文文件'],
  [
    'old.html',
    Buffer.from('<p>Le caf\xe9 est d\xe9j\xe0 pr\xeat, et la cr\xe8me aussi.', 'latin1'),
    'café est déjà prêt',
  ],
])('%s is shown as it was written', async (name, content, text) => {
  writeFiles(server.path('www'), { [name]: content });
  const { page } = await visit(server, `/${name}`);
  expect(await page.innerText('body')).toContain(text);
});
