import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { drawJpeg, withExif, writePhoto } from '../../harness/photos';
import { findPrograms } from '../../harness/programs';

export const PHOTOS = 300;
/** A desktop's window, which holds more tiles than a phone's. */
const SCREEN = { width: 1920, height: 1080 };
const IS_SCREEN_FULL = `document.body.matches('.grid') && [...document.querySelectorAll('main li')].every(
  (tile) => tile.querySelector('img') || tile.getBoundingClientRect().top >= innerHeight)`;

export function writePhotos(folder: string): void {
  const preview = drawJpeg('testsrc2=s=160x120');
  const photo = withExif(drawJpeg('testsrc2=s=1600x1200'), { preview, orientation: 6, size: [1600, 1200] });
  mkdirSync(folder, { recursive: true });
  for (let number = 1; number <= PHOTOS; number++) writePhoto(join(folder, `IMG_${1000 + number}.JPG`), photo);
}

/** All that a new Chromium receives, with the headers, until each tile on screen has its picture and it asks no more. */
export async function firstScreenBytes(port: number, path: string): Promise<number> {
  const browser = await chromium.launch({ executablePath: findPrograms('chromium').chromium });
  try {
    const page = await browser.newPage({ viewport: SCREEN });
    await page.goto(`http://127.0.0.1:${port}${path}`, { waitUntil: 'networkidle' });
    await page.waitForFunction(IS_SCREEN_FULL);
    return await page.evaluate<number>('performance.getEntries().reduce((sum, e) => sum + (e.transferSize ?? 0), 0)');
  } finally {
    await browser.close();
  }
}
