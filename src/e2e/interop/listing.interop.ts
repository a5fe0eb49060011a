import { execFileSync } from 'node:child_process';
import { readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { findPrograms } from '../../harness/programs';
import { run, scratch, serve } from '../support';
import { visit } from './chromium';

const BROWSE = { SITE_PRESET: 'browse' };
const PHONE = { viewport: { width: 390, height: 800 }, isMobile: true, hasTouch: true };

describe('in Chromium', () => {
  const FILES = {
    'a/b/sub/x': '',
    'a/b/Émile.jpg': 'x'.repeat(1025),
    'a/b/<img src=x>.txt': 'x'.repeat(1026),
    'a/b/zoe.mp3': '',
  };
  const BY_NAME = ['sub/', '<img src=x>.txt', 'Émile.jpg', 'zoe.mp3'];
  const names = (page) => page.locator('main a').allTextContents();
  let server;
  beforeAll(async () => {
    server = await serve({ ...BROWSE, SITE_PREFIX: '/share' }, FILES);
    for (const [index, name] of ['Émile.jpg', 'zoe.mp3', '<img src=x>.txt'].entries())
      utimesSync(server.path(`www/a/b/${name}`), 0, 1_700_000_000 - index * 3600);
  });

  test('the filter ignores case and accents, the columns sort, and nothing else is fetched', async () => {
    const { page } = await visit(server, '/share/a/b/');
    const fetched = [];
    page.on('request', (request) => fetched.push(request.url()));
    await page.reload();
    await page.fill('input', 'JPG emi');
    expect([await names(page), await page.innerText('output')]).toEqual([['Émile.jpg'], '1 of 4 entries']);
    await page.fill('input', '');

    for (const [column, order] of [
      ['Size', [0, 1, 2, 3]],
      ['Size', [0, 3, 2, 1]],
      ['Modified', [0, 2, 3, 1]],
      ['Name', [0, 1, 2, 3]],
    ]) {
      await page.getByRole('button', { name: column }).click();
      expect(await names(page)).toEqual(order.map((index) => BY_NAME[index]));
    }
    expect(fetched).toEqual([page.url()]);
  });

  test('times are local, each kind of file has its icon, and the path is linked as far as the site goes', async () => {
    const { page } = await visit(server, '/share/a%2Fb//', { timezoneId: 'Asia/Kolkata' });
    await page.getByText('2023-11-15 03:43').waitFor();
    const icons = await page.evaluate(
      '[...document.querySelectorAll("li a")].map((a) => getComputedStyle(a, "::before").maskImage)',
    );
    expect(new Set(icons).size).toBe(5);
    expect(await page.$$eval('#path a', (links) => links.map((link) => link.pathname))).toEqual([
      '/share/',
      '/share/a/',
    ]);
  });

  test("without scripts it still lists, says that its times are UTC, and any part of a phone's row can be tapped", async () => {
    const { page } = await visit(server, '/share/a/b/', { ...PHONE, javaScriptEnabled: false });
    expect([await names(page), await page.isVisible('input')]).toEqual([BY_NAME, true]);
    expect(await page.innerText('body')).toMatch(/UTC[^]*2023-11-14 22:13/);
    const { x, y, width, height } = await page.locator('main li').first().boundingBox();
    await page.touchscreen.tap(x + width - 3, y + height - 3);
    await page.waitForURL('**/sub/');
  });

  test('of 5,000 entries, the filter finds the last, and clearing it brings all back', async () => {
    const many = await serve(BROWSE, { 'many/': '' });
    for (let number = 0; number < 5000; number++) writeFileSync(many.path(`www/many/file-${number}`), '');
    const { page } = await visit(many, '/many/');
    await page.fill('input', '4999');
    expect(await names(page)).toEqual(['file-4999']);
    await page.fill('input', '');
    await page.waitForFunction('document.querySelectorAll("main li").length === 5000');
  });
});

describe('a program that reads listings sees the files, and nothing more:', () => {
  const { wget, rclone, lftp, pip3 } = findPrograms('wget', 'rclone', 'lftp', 'pip3');
  const FILES = ['a é.txt', 'demo-1.0.tar.gz', 'sub/c'];
  const filesIn = (folder) =>
    readdirSync(folder, { recursive: true })
      .filter((name) => !/index\.html$|^sub$/.test(name))
      .sort();
  let server, url;
  beforeAll(async () => {
    server = await serve(BROWSE, Object.fromEntries(FILES.map((name) => [`a/b/${name}`, name])));
    url = `http://127.0.0.1:${server.port}/a/b/`;
  });

  test.each([
    ['wget', () => [wget, '-qr', '-np', '-nH', '--cut-dirs=2', '-e', 'robots=off', url]],
    ['rclone', () => [rclone, 'copy', '--config', '/dev/null', '--http-url', url, ':http:', '.']],
    ['lftp', () => [lftp, '-c', `open ${url}; mirror . .`]],
  ])('%s', async (_, command) => {
    const cwd = scratch();
    expect((await run(command(), { cwd, env: { HOME: scratch(), LANG: 'C.UTF-8' } })).code).toBe(0);
    expect([filesIn(cwd), server.stdout.match(/" 404 /g)]).toEqual([FILES, null]);
  });

  test('pip', () => {
    const args = [
      '--isolated',
      '--disable-pip-version-check',
      'index',
      'versions',
      '--no-index',
      '--find-links',
      url,
      'demo',
    ];
    expect(execFileSync(pip3, args, { encoding: 'utf8', stdio: 'pipe' })).toContain('Available versions: 1.0\n');
  });
});
