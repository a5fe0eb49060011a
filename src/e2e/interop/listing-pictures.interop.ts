import { execFileSync } from 'node:child_process';
import { drawJpeg, PHOTO_BYTES, withExif, writePhoto } from '../../harness/photos';
import { findPrograms } from '../../harness/programs';
import { writePhotos } from '../../tools/bench/grid';
import { serve, until } from '../support';
import { visit } from './chromium';

const { ffmpeg } = findPrograms('ffmpeg');
const PHONE = { viewport: { width: 390, height: 800 }, isMobile: true, hasTouch: true };
const ODD_NAME = '2 <img src=x> #?%;é.jpg';
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"><script>fetch("/ran")</script></svg>';
const ORIENTATIONS = [1, 2, 3, 4, 5, 6, 7, 8];
/** Each way of turning it gives other colours at the top. */
const QUARTERS =
  'color=red:s=160x120,drawbox=80:0:80:60:lime:fill,drawbox=0:60:80:60:blue:fill,drawbox=80:60:80:60:white:fill';

let server;
beforeAll(async () => {
  const jpeg = drawJpeg(QUARTERS);
  server = await serve(
    { SITE_PRESET: 'browse', SITE_RULES: true },
    {
      ...{ 'turned/': '', 'mixed/broken.heic': 'x', 'papers/a.txt': '', 'papers/b.txt': '', 'papers/c.jpg': jpeg },
      ...{ 'trip/1.jpg': jpeg, [`trip/${ODD_NAME}`]: jpeg, 'trip/3.txt': 'text', 'trip/5.svg': SVG },
      _headers:
        "/strict/*\n  Content-Security-Policy: default-src 'self'\n/own/*\n  Content-Security-Policy: img-src 'self'\n",
      'own/1.jpg': jpeg,
      'strict/1.jpg': jpeg,
      'sizes/small.svg': SVG,
      'trip/6.png': '<script>fetch("/ran")</script>',
    },
  );
  const write = (name, ...rest) => writePhoto(server.path(`www/${name}`), ...rest);
  writePhotos(server.path('www/camera'));
  for (const orientation of ORIENTATIONS) {
    write(`turned/${orientation}.jpg`, withExif(jpeg, { preview: jpeg, orientation, isBigEndian: orientation > 4 }));
  }
  const barred = drawJpeg('color=white:s=160x90,pad=160:120:0:15');
  write('turned/wide.jpg', withExif(jpeg, { preview: barred, size: [1600, 900] }));
  write('sizes/large.jpg', withExif(jpeg, { preview: jpeg }));
  write('mixed/chat.jpg', jpeg, 200_000);
  write('mixed/damaged.jpg', withExif(jpeg, { preview: jpeg }).fill(0xff, 16, 20));
  write('mixed/large.png', jpeg);
  write('mixed/no-preview.jpg', withExif(jpeg, {}));
  write('mixed/preview-last.jpg', withExif(jpeg, { preview: jpeg, noteBytes: 65_300 - jpeg.length }));
  const exif = withExif(jpeg, { preview: jpeg });
  write('mixed/with-fill.jpg', Buffer.concat([exif.subarray(0, 2), Buffer.of(0xff), exif.subarray(2)]));
  execFileSync(ffmpeg, ['-v', 'error', '-f', 'lavfi', '-i', 'color=d=1:s=32x32', server.path('www/trip/4.webm')]);
});

/** Opens a page, and notes what it asks the server for. */
async function watch(path, options) {
  const { page } = await visit(server, '/hello.txt', options);
  const requests = [];
  page.on('request', (request) => /^http/.test(request.url()) && requests.push(request));
  await page.goto(path);
  return {
    page,
    asked: () => requests.slice(1).map((request) => [request.url().split('/').pop(), request.headers().range]),
  };
}

const pictured = (page) => page.locator('main li:has(img) a').allTextContents();
const untilScreenIsFull = (page) =>
  page.waitForFunction(() =>
    [...document.querySelectorAll('main li')].every((tile) => {
      const { top, bottom } = tile.getBoundingClientRect();
      return top >= innerHeight || bottom <= 0 || tile.querySelector('img');
    }),
  );

describe('the grid', () => {
  test('loads the previews of the tiles on screen, four at a time, and no others', async () => {
    const { page, asked } = await watch('/camera/', PHONE);
    await untilScreenIsFull(page);
    await page.evaluate('scrollTo(0, 1e6)');
    await page.locator('main li:has(img)', { hasText: 'IMG_1300' }).waitFor();
    await untilScreenIsFull(page);
    const entries = await page.evaluate('performance.getEntriesByType("resource").map((entry) => entry.toJSON())');
    const photos = entries.filter(({ name }) => name.endsWith('.JPG'));
    const atOnce = photos.map(({ startTime: now }) => photos.filter((p) => p.startTime <= now && now < p.responseEnd));
    expect(Math.max(...atOnce.map(({ length }) => length))).toBeLessThanOrEqual(4);
    expect(asked().length).toBeLessThan(45);
    expect(photos.reduce((sum, { transferSize }) => sum + transferSize, 0)).toBeLessThan(PHOTO_BYTES);
  });

  test('turns each preview as the browser turns the photo, and leaves out black bars', async () => {
    const { page } = await watch('/turned/');
    await untilScreenIsFull(page);
    const [tiles, photos] = await page.evaluate(
      async (screenshot) => {
        const colours = async (src, boxes) => {
          const image = Object.assign(new Image(), { src });
          await image.decode();
          const canvas = new OffscreenCanvas(image.width, image.height).getContext('2d');
          canvas.drawImage(image, 0, 0);
          return (boxes ?? [new DOMRect(0, 0, image.width, image.height)]).map(({ x, y, width, height }) =>
            [0.25, 0.75]
              .map((part) => canvas.getImageData(x + width * part, y + height * 0.06, 1, 1).data)
              .map((pixel) =>
                pixel
                  .slice(0, 3)
                  .map((value) => value >> 7)
                  .join(''),
              )
              .join(),
          );
        };
        const boxes = [...document.querySelectorAll('main li')].map((tile) => tile.getBoundingClientRect());
        const whole = [...document.querySelectorAll('main a')].slice(0, 8).map(({ href }) => colours(href));
        return [await colours(`data:image/png;base64,${screenshot}`, boxes), (await Promise.all(whole)).flat()];
      },
      (await page.screenshot()).toString('base64'),
    );
    expect(new Set(photos).size).toBe(ORIENTATIONS.length);
    expect(tiles).toEqual([...photos, '111,111']);
  });

  test('fetches a picture without a preview only if it is small, and the rest keep their icons', async () => {
    const { page, asked } = await watch('/mixed/');
    await page.waitForLoadState('networkidle');
    await until(async () => (await pictured(page)).length >= 3);
    expect(await pictured(page)).toEqual(['chat.jpg', 'preview-last.jpg', 'with-fill.jpg']);
    const whole = asked().flatMap(([name, range]) => (range ? [] : name));
    // What cannot be shown gets a second try, which may be yet to come.
    expect(['broken.heic chat.jpg', 'broken.heic broken.heic chat.jpg']).toContain(whole.sort().join(' '));
  });

  test.each([
    ['fails', (route) => route.abort(), 0],
    ['hangs', () => {}, 60_000],
  ])('tries a tile again, of either size, if the server %s once', async (_, trouble, patienceMs) => {
    const { page } = await visit(server, '/hello.txt');
    await page.clock.install();
    const troubled = new Set();
    await page.route(/\.(jpg|svg)/, (route) => {
      const url = route.request().url();
      return troubled.has(url) ? route.continue() : troubled.add(url) && trouble(route);
    });
    await page.goto('/sizes/', { waitUntil: 'domcontentloaded' });
    await until(() => troubled.size === 2);
    // Only once: a later jump would time the second try out, too.
    await page.clock.fastForward(patienceMs);
    await untilScreenIsFull(page);
    expect(await pictured(page)).toEqual(['large.jpg', 'small.svg']);
  });

  test("shows small pictures under a policy that allows only the site's own", async () => {
    const { page } = await watch('/own/');
    await untilScreenIsFull(page);
    expect(await pictured(page)).toEqual(['1.jpg']);
  });

  test('is a choice where pictures are few, which a reload keeps, and is not there if scripts are forbidden', async () => {
    const { page } = await watch('/papers/');
    expect(await page.isVisible('main time')).toBe(true);
    await page.getByRole('button', { name: 'Show as a grid' }).click();
    await page.reload();
    await page.locator('main img').waitFor();
    await page.getByRole('button', { name: 'Show as a list' }).click();
    expect([await page.isVisible('main time'), await page.isVisible('main img')]).toEqual([true, false]);

    const plain = await watch('/strict/');
    await plain.page.getByRole('link', { name: '1.jpg' }).click();
    await plain.page.waitForURL('/strict/1.jpg');
  });
});

describe('the viewer', () => {
  const shows = (page, name) => page.getByRole('dialog').getByRole('heading', { name }).waitFor();
  const isClosed = async (page, path) => {
    await page.getByRole('dialog').waitFor({ state: 'hidden' });
    await until(() => page.url().endsWith(path));
  };

  test('goes by keys and buttons, plays a video, runs no file, and gives the focus back', async () => {
    const { page, asked } = await watch('/trip/');
    await page.getByRole('link', { name: '1.jpg' }).press('Enter');
    await page.keyboard.press('ArrowLeft');
    await shows(page, '1.jpg 1 of 5');
    await page.keyboard.press('ArrowRight');
    await page.getByRole('img', { name: ODD_NAME }).evaluate((image) => image.decode());
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByText('Download', { exact: true }).first().click(),
    ]);
    expect(download.suggestedFilename()).toMatch(/^2 .*é\.jpg$/);

    await page.getByRole('button', { name: 'Next' }).click();
    await page.waitForFunction('document.querySelector("dialog video").currentTime > 0');
    await page.keyboard.press('ArrowRight');
    await page.getByRole('img', { name: '5.svg' }).evaluate((image) => image.decode());
    await page.keyboard.press('End');
    await page.getByRole('status').getByText('cannot be shown').waitFor();
    await page.getByRole('button', { name: 'Previous' }).click();
    await page.keyboard.press('Escape');
    await isClosed(page, '/trip/');
    expect(await page.evaluate('document.activeElement.textContent')).toBe('5.svg');
    expect(asked().filter(([name]) => name === 'ran' || name === 'x')).toEqual([]);
  });

  test('opens where the address holds a password', async () => {
    const { page } = await visit(server, `http://ada:x@127.0.0.1:${server.port}/trip/#1.jpg`);
    await shows(page, '1.jpg 1 of 5');
  });

  test('goes by swipes, and Back closes it at the last photo seen', async () => {
    const { page } = await watch('/camera/', PHONE);
    const session = await page.context().newCDPSession(page);
    const swipe = async (...xs) => {
      for (const [index, x] of xs.entries()) {
        const type = index === 0 ? 'touchStart' : 'touchMove';
        await session.send('Input.dispatchTouchEvent', { type, touchPoints: [{ x, y: 400 }] });
      }
      await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
    };
    await page.locator('main li').nth(1).tap();
    await swipe(300, 200, 100);
    await shows(page, 'IMG_1003.JPG');
    await swipe(100, 200, 300);
    await shows(page, 'IMG_1002.JPG');
    await page.keyboard.press('End');
    await page.goBack();
    await isClosed(page, '/camera/');
    await page.locator('main li:has(img)', { hasText: 'IMG_1300' }).waitFor();
    await page.goForward();
    await shows(page, 'IMG_1300.JPG');
  });

  test('has an address that opens the same picture elsewhere, and only ever one of the folder', async () => {
    const { page } = await watch('/trip/');
    await page.fill('input', 'jpg');
    await page.getByRole('link', { name: ODD_NAME }).click();
    await shows(page, `${ODD_NAME} 2 of 2`);

    const other = await watch(page.url());
    await shows(other.page, ODD_NAME);
    await other.page.reload();
    await other.page.getByRole('button', { name: 'Close' }).click();
    await isClosed(other.page, '/trip/');
    await other.page.goBack();
    expect(other.page.url()).toMatch(/hello\.txt$/);
    await other.page.goto('/trip/#../papers/c.jpg');
    expect(await other.page.locator('dialog').count()).toBe(0);
  });
});
