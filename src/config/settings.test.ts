import { readFileSync } from 'node:fs';
import { version } from '../../package.json';
import { formatValue } from './describe';
import { KEYS, SETTINGS } from './settings';

const defaultOf = (key) => formatValue(SETTINGS[key].fallback).replace(version, '<version>');

test('env.example gives every setting with its help, and shows true defaults', () => {
  const entries = [...readFileSync('env.example', 'utf8').matchAll(/^# (.*)\n#?([A-Z\d_]+)=(.*)$/gm)];
  const shown = (key) => {
    if (key === 'ERRORDOC_DIR') return '/@errordocs';
    return key === 'SERVER_NAME' ? '' : defaultOf(key);
  };
  expect(entries.map((entry) => entry.slice(1))).toEqual(KEYS.map((key) => [SETTINGS[key].help, key, shown(key)]));
});

test('the configuration page gives every setting with its default, its help and what is allowed', () => {
  const rows = readFileSync('docs/configuration.md', 'utf8')
    .match(/^\| `[A-Z\d_]+` .*$/gm)
    .map((row) =>
      row
        .replaceAll('`', '')
        .split(/ *\| */)
        .slice(1, -1),
    );
  expect(rows).toEqual(KEYS.map((key) => [key, defaultOf(key), SETTINGS[key].help, SETTINGS[key].parser.allowed]));
});
