import { chromium } from 'playwright-core';
import { findPrograms } from '../../harness/programs';
import { cleanUp } from '../support';

const executablePath = findPrograms('chromium').chromium;

let browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath, args: ['--autoplay-policy=no-user-gesture-required'] });
  cleanUp(() => browser.close());
});

/** Opens a path in a new profile, which has a cache of its own. */
export async function visit(server, path, options = {}) {
  const context = await browser.newContext({ baseURL: `http://127.0.0.1:${server.port}`, ...options });
  cleanUp(() => context.close());
  const page = await context.newPage();
  return { page, response: await page.goto(path) };
}

export function pageOfSixtyAssets() {
  const files = { 'index.html': '<!doctype html><script>ran = 0</script>' };
  for (let n = 1; n <= 20; n++) {
    files[`${n}.css`] = `#i${n} { order: ${n} }`;
    files[`${n}.js`] = 'ran++';
    files[`${n}.svg`] = `<svg xmlns="http://www.w3.org/2000/svg" width="${n}" height="1"/>`;
    files['index.html'] +=
      `<link rel=stylesheet href=${n}.css><script src=${n}.js></script><img id=i${n} src=${n}.svg>`;
  }

  async function expectWhole(page) {
    const images = await page.$$eval('img', (all) =>
      all.map((img) => [img.naturalWidth, +getComputedStyle(img).order]),
    );
    expect(images).toEqual(Array.from({ length: 20 }, (_, index) => [index + 1, index + 1]));
    expect(await page.evaluate('ran')).toBe(20);
  }
  return { files, expectWhole };
}
