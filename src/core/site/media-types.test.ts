import mime from 'mime';
import otherTypes from 'mime/types/other.js';
import standardTypes from 'mime/types/standard.js';
import { CORRECTIONS, MEDIA_TABLE } from './media-table';
import { describeFile as describeWith, KNOWN_TYPES, SNIFFED_BYTES } from './media-types';

const DEFAULTS = { MIME_TYPES: [], DEFAULT_TYPE: 'application/octet-stream' };
const describeFile = (path, opening) => describeWith(path, opening, DEFAULTS);
const contentType = (path, opening) => describeFile(path, opening).type;

test.each([
  ['/a.HTML', '<meta charset="UTF-8">', 'text/html; charset=utf-8'],
  ['/a.html', '<meta charset=iso-8859-1>', 'text/html'],
  ['/a.html', '<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">', 'text/html'],
  ['/a.html', '<!-- <meta charset="koi8-r"> -->', 'text/html; charset=utf-8'],
  ['/a.txt', '<meta charset="koi8-r">', 'text/plain; charset=utf-8'],
  ['/a.txt', '\xff\xfea\0', 'text/plain'],
  ['/a.css', '@charset "windows-1252";', 'text/css'],
  ['/a.svg', '<?xml version="1.0" encoding="ISO-8859-1"?>', 'image/svg+xml'],
  ['/a.mjs', '', 'text/javascript; charset=utf-8'],
  ['/a.json', '', 'application/json; charset=utf-8'],
  ['/a.txt', 'caf\xc3\xa9', 'text/plain; charset=utf-8'],
  ['/a.txt', '\xd6\xd0\xce\xc4', 'text/plain'],
  ['/a.txt', 'caf\xe9', 'text/plain'],
  ['/a.html', '<p>caf\xe9 noir', 'text/html'],
  ['/a.flac', '', 'audio/flac'],
  ['/a.rs', '', 'text/plain; charset=utf-8'],
  ['/a.wasm', '', 'application/wasm'],
  ['/a.woff2', '', 'font/woff2'],
  ['/a.tar.gz', '', 'application/gzip'],
  ['/html', '', 'application/octet-stream'],
  ['/a.html/b', '', 'application/octet-stream'],
  ['/a.constructor', '', 'application/octet-stream'],
])('%s that starts %j is %s', (path, opening, type) => {
  expect(contentType(path, () => opening)).toBe(type);
});

test('a character that the end of the opening cuts in two is still UTF-8', () => {
  expect(contentType('/a.txt', () => '\xe2\x82'.padStart(SNIFFED_BYTES))).toBe('text/plain; charset=utf-8');
});

test('a .svgz is labelled as compressed only if it is', () => {
  expect(describeFile('/a.svgz', () => '\x1f\x8b\x08')).toEqual({ type: 'image/svg+xml', encoding: 'gzip' });
  expect(describeFile('/a.svgz', () => '<svg/>')).toEqual({ type: 'image/svg+xml; charset=utf-8' });
});

test('every other extension that mime knows gets the type that mime gives it', () => {
  const corrected = Object.values(CORRECTIONS).flat();
  const names = Object.values({ ...standardTypes, ...otherTypes }).flatMap((extensions) =>
    extensions
      .filter((extension) => !corrected.includes(extension.replace('*', '')))
      .map((extension) => `/a.${extension.replace('*', '')}`),
  );
  expect(names.map((name) => contentType(name, () => '').split(';')[0])).toEqual(
    names.map((name) => mime.getType(name) ?? 'application/octet-stream'),
  );
});

test.each([
  ['/LICENSE', 'Permission', 'text/plain; charset=utf-8'],
  ['/a.py', 'caf\xe9\n', 'text/plain'],
  ['/page', '<!doctype html><script>', 'text/plain; charset=utf-8'],
  ['/notes', '\xff\xfea\0', 'text/plain'],
  ['/program', '\x7fELF\x02\x01\0', 'application/octet-stream'],
  ['/a.png', 'text', 'image/png'],
  ['/a.GMI', '', 'text/gemini; charset=utf-8'],
  ['/a.ts', '', 'text/plain; charset=gbk'],
])('with DEFAULT_TYPE=auto and MIME_TYPES, %s that starts %j is %s', (path, opening, type) => {
  const MIME_TYPES = [
    ['gmi', 'text/gemini'],
    ['ts', 'text/plain; charset=gbk'],
  ];
  expect(describeWith(path, () => opening, { MIME_TYPES, DEFAULT_TYPE: 'auto' })).toEqual({ type });
});

test('the types that need no table are those of the table', () => {
  for (const [extension, type] of Object.entries(KNOWN_TYPES))
    expect(MEDIA_TABLE).toContain(`\n${extension} ${type}\n`);
});
