import { toBytes } from '../http/bytes';
import { Aliases, foldPath, ignoresCase } from './spelling';

/** One folder that holds `names`, and finds a name by `spell`. */
function disk(names, spell) {
  const status = (path) => {
    if (names.some((name) => spell(`/${name}`) === spell(path))) return {};
    throw Object.assign(new Error('absent'), { code: 'ENOENT' });
  };
  return { status, open: () => 3, close: () => {}, list: () => names };
}
const fat = (path) => foldPath(path).replace('git~1', '.git');

test.each([
  ['/SITE.cfg', '/site.CFG. '],
  ['/Été/ΟΔΟΣ', '/e\u0301TÉ./οδοσ'],
])('%j and %j fold alike', (...paths) => {
  expect(new Set(paths.map(toBytes).map(foldPath)).size).toBe(1);
});

test.each(['admin', 'тайный', '2026'])('a folder with %s shows whether it takes other spellings', (text) => {
  const name = toBytes(text);
  const names = [name, toBytes(text.toUpperCase()), 'Admin'];
  expect([fat, String].map((spell) => ignoresCase(`/${name}`, disk(spell === fat ? [name] : names, spell)))).toEqual([
    true,
    false,
  ]);
});

test('a short name is told from a name that only looks like one', () => {
  const system = disk(['.git', 'copy~1.txt'], fat);
  expect(['/GIT~1', '/git~1.', '/copy~1.txt'].map((path) => new Aliases(system).isAnyIn('', path))).toEqual([
    true,
    true,
    false,
  ]);
});
