import { renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { parseSettings } from '../../config/resolve';
import { NO_SURROUNDINGS } from '../../config/surroundings';
import { makeScratch, removeScratch } from '../../harness/scratch';
import { nodeSystem } from '../../node/system';
import { Folders } from '../files/folders';
import { Gate, siteFiles } from '../files/gate';
import { locate } from '../site/locate';
import { Changed } from './walk';
import { zipResponse } from './zip';

const FILES = { 'a/': '', 'z/album/1': 'first', 'z/2': 'second', 'z/.part': '' };
/** Two walks over four folders. */
const LISTS = 8;

/** What becomes of a zip if the folder changes just after the nth list of names has been read. */
function outcomeOf(change, nth) {
  const dir = makeScratch(FILES);
  symlinkSync('gone', `${dir}/broken`);
  const list = (...args) => {
    const names = nodeSystem.list(...args);
    if (--nth === 0) change(dir);
    return names;
  };
  const system = { ...nodeSystem, list };
  const defaults = parseSettings(new Map(), { errors: [], warnings: [] });
  const settings = { ...defaults, ...NO_SURROUNDINGS, DIRECTORY_LISTING: true, prefix: '', root: dir };
  const folders = new Folders(system);
  const visit = { ...siteFiles(system, folders, settings, []), now: 0, onProgress: () => {} };
  const gate = new Gate(visit, []);
  try {
    const { body } = zipResponse(locate('/', gate, settings), gate, visit);
    const zip = Buffer.concat([...body.pieces()]);
    return zip.includes('first') && zip.includes('second') ? 'whole' : 'lacks a file';
  } catch (error) {
    if (error instanceof Changed) return 'started again';
    if (!/a file changed/.test(error.message)) throw error;
    return 'cut';
  } finally {
    visit.root.close();
    folders.close();
    removeScratch(dir);
  }
}

const outcomesOf = (change) => Array.from({ length: LISTS }, (_, index) => outcomeOf(change, index + 1));

test.each([
  ['z', 'y'],
  ['z/2', 'z/3'],
  ['z/2', 'a/2'],
  ['z/album', 'a/album'],
])('a zip lacks no file, at whichever moment %s becomes %s', (from, to) => {
  const outcomes = outcomesOf((dir) => {
    renameSync(`${dir}/${from}`, `${dir}/${to}`);
    // These must not make up for what has gone.
    for (const name of ['x', 'y']) writeFileSync(`${dir}/${to === 'y' ? to : 'z'}/${name}`, '');
  });
  expect(outcomes).toContain('started again');
  expect(outcomes).not.toContain('lacks a file');
});

test.each([
  ['a new file', (dir) => writeFileSync(`${dir}/new`, '')],
  ['the loss of a file that it leaves out', (dir) => rmSync(`${dir}/z/.part`)],
])('%s does not disturb it, though a link beside it is broken', (_, change) => {
  expect(outcomesOf(change)).toEqual(Array(LISTS).fill('whole'));
});
