import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { findPrograms } from '../../harness/programs';
import { randomFile, scratch, serve, sparseFile, writeFiles } from '../support';
import { visit } from './chromium';

const BROWSE = { SITE_PRESET: 'browse' };
const programs = findPrograms('unzip', '7z', 'bsdtar', 'python3', 'curl');
const options = { env: { LC_ALL: 'C.UTF-8', TZ: 'Asia/Kolkata' }, encoding: 'utf8', maxBuffer: 2 ** 26 };
const call = (name, args, more = {}) => execFileSync(programs[name], args, { ...options, ...more });

function download(server, path) {
  const zip = `${scratch()}/download.zip`;
  call('curl', ['-fsS', '-o', zip, `http://127.0.0.1:${server.port}${path}?zip`]);
  return zip;
}

describe('a folder', () => {
  const TAKEN = 1_700_000_001;
  let server, zip;
  beforeAll(async () => {
    server = await serve(BROWSE, { 'Фото/写真/été 😀.txt': 'a', 'Фото/empty/': '', 'Фото/none': '', 'Фото/old': 'b' });
    randomFile(server.path('www/Фото/big'), 600_000);
    utimesSync(server.path('www/Фото/big'), 0, TAKEN);
    utimesSync(server.path('www/Фото/old'), 0, 1);
    zip = download(server, encodeURI('/Фото/'));
  });

  test.each([
    ['unzip', 'unzip', () => ['-q', zip]],
    ['7-Zip', '7z', () => ['x', zip]],
    ['bsdtar', 'bsdtar', () => ['-xf', zip]],
    ['bsdtar from a pipe', 'bsdtar', () => ['-xf', '-']],
    ["Python's zipfile", 'python3', () => ['-m', 'zipfile', '-e', zip, '.']],
  ])('comes out of %s as it was', (_, program, args) => {
    const cwd = scratch();
    call(program, args(), { cwd, ...(args().includes('-') && { input: readFileSync(zip) }) });
    expect(execFileSync('diff', ['-r', `${cwd}/Фото`, server.path('www/Фото')], options)).toBe('');
    // Python sets no dates.
    if (program !== 'python3') expect(statSync(`${cwd}/Фото/big`).mtimeMs).toBe(TAKEN * 1000);
  });

  test('is saved by Chromium from the button, without scripts', async () => {
    const { page } = await visit(server, '/Фото/', { javaScriptEnabled: false });
    const [saved] = await Promise.all([
      page.waitForEvent('download'),
      page.getByRole('button', { name: 'Download all' }).click(),
    ]);
    expect(saved.suggestedFilename()).toBe('Фото.zip');
    expect(readFileSync(await saved.path()).equals(readFileSync(zip))).toBe(true);
  });
});

function expectAllToRead(zip, count, last) {
  const names = call('unzip', ['-Z1', zip]).trim().split('\n');
  expect([names.length, names.at(-1)]).toEqual([count, last]);
  expect(call('unzip', ['-p', zip, last])).toBe('last');
  expect(call('bsdtar', ['-xOf', zip, last])).toBe('last');
  expect(
    call('python3', ['-c', 'import sys, zipfile; print(zipfile.ZipFile(sys.argv[1]).read(sys.argv[2]))', zip, last]),
  ).toBe("b'last'\n");
  expect(call('7z', ['t', zip])).toContain('Everything is Ok');
}

test('a zip goes past 65,535 files', async () => {
  const files = Object.fromEntries(Array.from({ length: 1000 }, (_, number) => [`files/${number}`, '']));
  const server = await serve(BROWSE, files);
  mkdirSync(server.path('www/many'));
  for (let number = 0; number < 66; number++) symlinkSync('../files', server.path(`www/many/${number}`));
  writeFiles(server.path('www'), { 'many/z': 'last' });
  expectAllToRead(download(server, '/many/'), 66 * 1001 + 2, 'many/z');
}, 180_000);

test('a zip goes past 4 GiB, in one file and after it', async () => {
  const server = await serve(BROWSE, { 'huge/z': 'last' });
  sparseFile(server.path('www/huge/a'), 2 ** 32 + 5);
  const zip = `${scratch()}/download.zip`;
  // Sparse, so that the test needs no room on the disk.
  execFileSync('sh', [
    '-c',
    'curl -fsS "$1" | dd of="$2" bs=1M iflag=fullblock conv=sparse status=none',
    'sh',
    `http://127.0.0.1:${server.port}/huge/?zip`,
    zip,
  ]);
  expectAllToRead(zip, 3, 'huge/z');
}, 300_000);
