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
