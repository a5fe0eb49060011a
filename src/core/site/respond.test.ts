import { rmSync, symlinkSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { parseSettings } from '../../config/resolve';
import { NO_SURROUNDINGS } from '../../config/surroundings';
import { makeScratch, removeScratch } from '../../harness/scratch';
import { nodeSystem } from '../../node/system';
import { parseRequest } from '../http/request';
import { encodePath } from '../http/target';
import { Folders } from '../files/folders';
import { siteFiles } from '../files/gate';
import { respond } from './respond';

let folder;
let settings;

const toBuffer = nodeSystem.pack;

beforeAll(() => {
  folder = makeScratch({
    'www/a': 'inside',
    'www/dir/a': 'inside',
    'www-old/a': 'outside',
    'www-old/index.html': 'outside',
    'a.html': 'outside',
    a: 'outside',
  });
  for (const [name, target] of Object.entries({ up: '..', old: '../www-old', 'dir/back': '..', 'out.html': '../a' })) {
    symlinkSync(target, `${folder}/www/${name}`);
  }
  const defaults = parseSettings(new Map(), { errors: [], warnings: [] });
  settings = {
    ...defaults,
    SERVE_DOTS: true,
    CLEAN_URLS: true,
    headers: [],
    errorPages: {},
    prefix: '',
    access: 'open',
    ...NO_SURROUNDINGS,
    root: `${folder}/www`,
  };
});

afterAll(() => removeScratch(folder));

function get(target) {
  const folders = new Folders(nodeSystem);
  const { root, privateFiles } = siteFiles(nodeSystem, folders, settings, []);
  const request = parseRequest(`GET ${target} HTTP/1.0\r\n\r\n`);
  const { status, body } = root.closeAfter(() =>
    respond(request, { ...request.target, headers: request.headers, root, privateFiles, settings, now: 0 }),
  );
  folders.close();
  return `${status} ${body ?? ''}`.trim();
}

test('no target resolves outside the root', () => {
  const names = ['a', 'dir', 'up', 'old', 'back', 'out', 'www', 'www-old', '', folder];
  const dots = ['.', '..', '%2e%2E', '.%2e', '%252e%252e', '%c0%ae%c0%ae', '..;', '..%00'];
  const step = fc.tuple(fc.constantFrom(...names, ...dots), fc.constantFrom('/', '/', '/', '%2f', '\\', '%5c'));
  const target = fc
    .tuple(fc.constantFrom('/', 'http://host/'), fc.array(step, { maxLength: 3 }), fc.constantFrom(...names))
    .map((parts) => parts.flat(2).join(''));

  const answers = new Set(fc.sample(target, { seed: 2, numRuns: 5000 }).map(get));
  expect([...answers].sort()).toEqual(['200 inside', '400', '403', '404']);
});

test('any file name can be fetched by its encoded form', () => {
  const byte = fc.integer({ min: 1, max: 255 }).filter((code) => code !== 0x2f);
  const name = fc
    .array(byte, { minLength: 1, maxLength: 255, size: 'medium' })
    .map((codes) => String.fromCharCode(...codes))
    .filter((text) => !['.', '..', 'a', 'back'].includes(text));

  fc.assert(
    fc.property(name, (bytes) => {
      const path = toBuffer(`${folder}/www/dir/${bytes}`);
      const digits = toBuffer(bytes).toString('hex');
      writeFileSync(path, digits);
      expect(get(`/dir/${digits.replace(/../g, '%$&')}`)).toBe(`200 ${digits}`);
      expect(get(`/dir/${encodePath(bytes)}`)).toBe(`200 ${digits}`);
      rmSync(path);
    }),
    { seed: 3, numRuns: 300, examples: [['%41'], ['a?b#c'], ['a..b'], ['...'], [' \r\n'], ['\xff'.repeat(255)]] },
  );
});
