import { toBytes } from '../../core/http/bytes';
import { listingPage } from '../../core/listing/page';
import { drawJpeg } from '../../harness/photos';
import { constants } from '../../tools/build/scripts';
import { serve } from '../support';
import { visit } from './chromium';

const mockConstants = {};
jest.mock('../../core/constants', () => ({ constant: (name) => mockConstants[name] }));

const FOUND = ['2019/<b>é #/castle.jpg', '2019/rome/castle 2.jpg', '2019/rome/castle.jpg', 'castle.jpg'];
const WORDS = '"><img src=x> château';

/** Each page is served as a folder's index. */
function pageWith(names, rest) {
  const rows = names.map((name) => ({ name: toBytes(name), status: { kind: 'file', size: 900, modified: 0 } }));
  const page = { prefix: '', path: '/photos/', name: 'photos', rows, canZip: true, canSearch: true, ...rest };
  return Buffer.from(
    listingPage(page, () => {}),
    'latin1',
  );
}

let server;
beforeAll(async () => {
  Object.assign(mockConstants, await constants());
  const jpeg = drawJpeg('color=s=32x32');
  server = await serve(
    {},
    {
      'photos/index.html': pageWith(['a.txt']),
      'none/index.html': pageWith([], { search: toBytes(WORDS) }),
      'hebrew/index.html': pageWith(['a/א/2024/a.jpg'], { search: 'a' }),
      'found/index.html': pageWith(FOUND, { search: 'castle' }),
      ...Object.fromEntries(FOUND.map((name) => [`found/${name}`, jpeg])),
    },
  );
});

test('the style and the script are ASCII, and the forms add no link', () => {
  expect(mockConstants['listing style'] + mockConstants['listing script']).toMatch(/^[\0-\x7f]+$/);
  expect(`${pageWith(['a.txt'])}`.match(/(?<=(href|action|src)=")[^"]*/g)).toEqual(['../', 'a.txt']);
});

test.each([true, false])('the forms ask for a search and for the zip, with scripts %s', async (javaScriptEnabled) => {
  const { page } = await visit(server, '/photos/', { javaScriptEnabled });
  await page.getByRole('searchbox').fill('old castle');
  await page.getByRole('button', { name: 'Search in subfolders' }).click();
  await page.waitForURL('/photos/?search=old+castle');
  await page.getByRole('button', { name: 'Download all' }).click();
  await page.waitForURL('/photos/?zip=');
});

test('a search that finds nothing says so, keeps its words as text, and leads back', async () => {
  const { page } = await visit(server, '/none/?search=x');
  expect([await page.innerText('header p'), await page.inputValue('input')]).toEqual([
    `Nothing was found for ${WORDS}`,
    WORDS,
  ]);
  await page.getByRole('link', { name: 'Back to the folder' }).click();
  await page.waitForURL('/none/');
});

test('results name their folders, and have the grid, the filter and the viewer', async () => {
  const { page } = await visit(server, '/found/?search=castle');
  await page.locator('main img').nth(3).waitFor();
  expect(await page.locator('main small').allInnerTexts()).toEqual(['2019/<b>é #/', '2019/rome/', '2019/rome/', './']);
  await page.fill('input', 'castle rome');
  await page.getByRole('link', { name: 'castle.jpg' }).click();
  await page.getByRole('heading', { name: 'castle.jpg 2 of 2, in 2019/rome/' }).waitFor();
  expect(page.url()).toMatch(/\/found\/\?search=castle#2019\/rome\/castle\.jpg$/);
});

test('other words are a new search, and no filter of the old results', async () => {
  const { page } = await visit(server, '/found/?search=castle');
  await page.fill('input', 'beach');
  expect(await page.innerText('header output')).toBe('4 results');
});

test('the folders of a result stand in order, whichever way their names are written', async () => {
  const { page } = await visit(server, '/hebrew/?search=a#a/%D7%90/2024/a.jpg');
  await page.getByRole('dialog').waitFor();
  for (const place of ['main small', 'dialog small']) {
    const lefts = await page.$$eval(`${place} bdi`, (steps) => steps.map((step) => step.getBoundingClientRect().left));
    expect([lefts.length >= 3, lefts]).toEqual([true, lefts.toSorted((a, b) => a - b)]);
  }
});
