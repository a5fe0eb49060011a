import { readdirSync, readFileSync, truncateSync } from 'node:fs';
import { makeScratch, removeScratch, writeFiles } from '../harness/scratch';
import { LogFile } from './log-file';

let folder;
beforeEach(() => {
  folder = makeScratch();
});
afterEach(() => removeScratch(folder));

function filesAfter(maxFiles, use) {
  const warnings = [];
  const log = new LogFile(`${folder}/log`, { maxSize: 4, maxFiles }, (warning) => warnings.push(warning));
  use((...lines) => lines.forEach((line) => log.append(`${line}\n`)), log);
  log.close();
  expect(warnings).toEqual([]);
  return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(`${folder}/${name}`, 'utf8')]));
}

test.each([
  [0, { log: 'g\n' }],
  [2, { log: 'g\n', 'log.1': 'e\nf\n', 'log.2': 'c\nd\n' }],
])('LOG_MAX_FILES=%i keeps that many of the newest old logs', (maxFiles, expected) => {
  expect(filesAfter(maxFiles, (append) => append(...'abcdefg'))).toEqual(expected);
});

test('what an earlier run wrote counts, and a line over the limit stays whole', () => {
  writeFiles(folder, { log: 'old\n' });
  expect(filesAfter(5, (append) => append('too long'))).toEqual({ log: 'too long\n', 'log.1': 'old\n' });
});

test('a log that was truncated from outside is not rotated early', () => {
  const files = filesAfter(5, (append, log) => {
    append('a', 'b');
    log.sink.flush();
    truncateSync(log.path);
    append('c');
  });
  expect(files).toEqual({ log: 'c\n' });
});
