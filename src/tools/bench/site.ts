import { createHash, randomBytes } from 'node:crypto';
import { closeSync, copyFileSync, fsyncSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { type Files, writeFiles } from '../../harness/scratch';
import { userLine } from '../../harness/user-file';

const KIB = 1024;
const MIB = 1024 * KIB;

const FIRST_LOAD = {
  '/index.html': 'www/index.html',
  '/style.css': 'node_modules/istanbul-reports/lib/html/assets/base.css',
  '/framework.js': 'node_modules/istanbul-reports/lib/html-spa/assets/bundle.js',
  '/app.js': 'dist/cli.js',
};

export interface SiteFile {
  path: string;
  size: number;
  sha256: string;
}

export const LISTED_ENTRIES = 50_000;

export const GALLERY = '/gallery/index.html';
export const IMAGES = 40;

export const LOGIN = ['ada', 'a long phrase'] as const;

/** With the main site, these make 50. */
export const SITE_FILES = Array.from({ length: 49 }, (_, number) => `site-${number}.env`);

export const PROTECTED_SITE_FILES = Array.from({ length: 500 }, (_, number) => `p${number}.env`);

export interface Site {
  /** A real page. */
  small: SiteFile;
  page: SiteFile[];
  oneGiB: SiteFile;
  /** The paths of a page with real markup, styles and scripts. */
  firstLoad: string[];
}

export function writeSite(root: string): Site {
  writeFiles(root, { 'many/': '' });
  for (let number = 0; number < LISTED_ENTRIES; number++) writeFileSync(`${root}/many/file-${number}.txt`, '');
  const write = (path: string, size: number): SiteFile => {
    const block = Buffer.from(randomBytes(Math.min(size, MIB) / 2).toString('hex'));
    const hash = createHash('sha256');
    const fd = openSync(root + path, 'w');
    for (let written = 0; written < size; written += block.length) {
      writeFileSync(fd, block);
      hash.update(block);
    }
    // Otherwise the disk would catch up in the middle of a measurement.
    fsyncSync(fd);
    closeSync(fd);
    return { path, size, sha256: hash.digest('hex') };
  };

  writeFiles(`${root}/..`, { users: userLine(...LOGIN, 10) });
  for (const name of [...SITE_FILES, ...PROTECTED_SITE_FILES]) {
    const login = SITE_FILES.includes(name) ? '' : 'AUTH_FILE=users\n';
    writeFiles(`${root}/..`, {
      [name]: `DOCUMENT_ROOT=${name}.root\nSITE_HOSTS=${name}\n${login}`,
      [`${name}.root/`]: '',
    });
  }

  const images = Array.from({ length: IMAGES }, (_, number) => `${number}.svg`);
  const image = `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>`.padEnd(10 * KIB);
  writeFiles(`${root}/gallery`, Object.fromEntries(images.map((name) => [name, image])));
  writeFiles(root, { [GALLERY]: `<!doctype html>${images.map((name) => `<img src="${name}">`).join('')}` });

  const markup = readFileSync('www/index.html');
  const small = { path: '/small.html', size: markup.length, sha256: createHash('sha256').update(markup).digest('hex') };
  writeFiles(root, { [small.path]: markup });
  for (const count of [100, 2000]) {
    writeFiles(`${root}/${count}-rules`, { 'small.html': markup, ...ruleFiles(count) });
  }
  for (const [path, source] of Object.entries(FIRST_LOAD)) copyFileSync(source, root + path);

  return {
    small,
    firstLoad: Object.keys(FIRST_LOAD),
    page: Array.from({ length: 60 }, (_, index) => write(`/${index}.${['css', 'js', 'png'][index % 3]}`, KIB)),
    oneGiB: write('/1g.bin', 1024 * MIB),
  };
}

/** One rule in twenty has a placeholder and a splat, as in Cloudflare's limits. None is for the file that is fetched. */
function ruleFiles(count: number): Files {
  const rule = (_: unknown, number: number): string =>
    number % 20 === 0
      ? `/section-${number}/:year/* /archive/:year/:splat\n`
      : `/blog/post-${number} /articles/${number} 301\n`;
  return { _redirects: Array.from({ length: count }, rule).join(''), _headers: '/*\n  X-Frame-Options: DENY\n' };
}
