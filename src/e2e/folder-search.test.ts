import { symlinkSync } from 'node:fs';
import { linksIn, MODES, serve } from './support';

const FILES = {
  'p/2024/Château.JPG': '',
  'p/2024/beach.jpg': '',
  'p/Castle trip/a.jpg': '',
  'p/ЗАМОК.png': '',
  'p/שָׁלוֹם.png': '',
  'p/مُحَمَّد.png': '',
  "p/Mum's.jpeg": '',
  'p/Dad’s.jpeg': '',
  'castle.jpg': '',
};

describe.each(MODES)('a search with %s', (_, mode) => {
  let server;
  beforeAll(async () => (server = await serve({ ...mode, SITE_PRESET: 'browse' }, FILES)));

  test.each([
    ['castle', ['Castle trip/a.jpg']],
    ['CHATEAU', ['2024/Château.JPG']],
    [encodeURI('cha\u0302teau'), ['2024/Château.JPG']],
    ['jpg+2024', ['2024/beach.jpg', '2024/Château.JPG']],
    [encodeURI('שלום'), ['שָׁלוֹם.png']],
    [encodeURI('محمد'), ['مُحَمَّد.png']],
    [encodeURI('замок'), ['ЗАМОК.png']],
    [encodeURI('mum’s'), ["Mum's.jpeg"]],
    ["dad's", ['Dad’s.jpeg']],
    ['.*', []],
    ['%ff%00', []],
  ])('for %s finds %j', async (words, found) => {
    const { status, text } = await server.get(`/p/?search=${words}`);
    expect([status, linksIn(text)]).toEqual([200, found]);
  });

  test('names the folder of each file, and keeps the words as text', async () => {
    expect((await server.get('/p/?search=beach')).text).toContain('beach.jpg</a> <small>2024/</small>');
    const { text } = await server.get(`/p/?search=${encodeURIComponent('"><img src=x>')}`);
    expect([text.includes('<img src=x'), text.includes('img src=x')]).toEqual([false, true]);
  });

  test('without words is the listing', async () => {
    expect((await server.get('/p/?search=+')).text).toBe((await server.get('/p/')).text);
  });
});

test('a listing alone offers no search and no zip, and ignores both in the query', async () => {
  const server = await serve({ DIRECTORY_LISTING: true }, FILES);
  const { text } = await server.get('/p/');
  expect(text).not.toContain('<form');
  for (const query of ['search=castle', 'zip']) expect((await server.get(`/p/?${query}`)).text).toBe(text);
});

test('a search shows 5,000 results at most, and says so', async () => {
  const files = Object.fromEntries(Array.from({ length: 100 }, (_, number) => [`files/${number}.jpg`, '']));
  const server = await serve({ SITE_PRESET: 'browse' }, files);
  for (let number = 0; number < 50; number++) symlinkSync('files', server.path(`www/${number}`));
  const { text } = await server.get('/?search=jpg');
  expect([linksIn(text).length, text.includes('There are more')]).toEqual([5000, true]);
  expect((await server.get('/files/?search=jpg')).text).not.toContain('There are more');
});
