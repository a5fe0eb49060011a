import { linkSync } from 'node:fs';
import { makeScratch, removeScratch } from '../../harness/scratch';
import { nodeSystem } from '../../node/system';
import { Folders } from './folders';
import { Places } from './places';
import { PrivateFiles } from './private-files';

let folder;
beforeEach(() => {
  folder = makeScratch({ 'log.1': '', page: '' });
  for (const name of ['log.1', 'page']) linkSync(`${folder}/${name}`, `${folder}/hard-${name}`);
});
afterEach(() => removeScratch(folder));

function judge(list, names) {
  const system = { ...nodeSystem, list };
  const folders = new Folders(system);
  const log = { folder, name: 'log', foldedName: 'log', isLog: true };
  const privateFiles = new PrivateFiles(new Places(system, folders, folder, []), folders, { privateFiles: [log] }, []);
  try {
    return names.map((name) => privateFiles.includes(system.status(`${folder}/${name}`), `${folder}/${name}`));
  } finally {
    folders.close();
  }
}

test("the log's folder is listed once for a request, however many hard links it meets", () => {
  const list = jest.fn(nodeSystem.list);
  expect(judge(list, ['page', 'hard-page', 'hard-log.1'])).toEqual([false, false, true]);
  expect(list).toHaveBeenCalledTimes(1);
});

test('a listing that fails lets no hard link through', () => {
  const list = () => {
    throw Object.assign(new Error('denied'), { code: 'EACCES' });
  };
  expect(() => judge(list, ['hard-log.1'])).toThrow('denied');
});
