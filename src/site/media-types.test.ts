import mime from 'mime';
import otherTypes from 'mime/types/other.js';
import standardTypes from 'mime/types/standard.js';
import { contentType } from './media-types';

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
  ['/a.wasm', '', 'application/wasm'],
  ['/a.woff2', '', 'font/woff2'],
  ['/a.tar.gz', '', 'application/gzip'],
  ['/html', '', 'application/octet-stream'],
  ['/a.html/b', '', 'application/octet-stream'],
  ['/a.constructor', '', 'application/octet-stream'],
])('%s that starts %j is %s', (path, opening, type) => {
  expect(contentType(path, () => opening)).toBe(type);
});

test('every extension that mime knows gets the type that mime gives it', () => {
  const names = Object.values({ ...standardTypes, ...otherTypes }).flatMap((extensions) =>
    extensions.map((extension) => `/a.${extension.replace('*', '')}`),
  );
  expect(names.map((name) => contentType(name, () => '').split(';')[0])).toEqual(
    names.map((name) => mime.getType(name) ?? 'application/octet-stream'),
  );
});
