import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { userLine } from '../harness/user-file';
import { basic, NASMSERVER, scratch, serve, testAsRoot, TestServer, until, writeFiles } from './support';

const BCRYPT = /\$2y\$10\$.{53}/g;

function setPassword(cwd, name, input) {
  const { status, stdout, stderr } = spawnSync(NASMSERVER, ['--set-password', name], {
    cwd,
    input,
    encoding: 'utf8',
    env: { PATH: process.env.PATH },
  });
  return { status, output: stdout + stderr };
}

test('it makes a private file, and the running server takes the password at once', async () => {
  const dir = scratch({ '.env': 'AUTH_FILE=users' });
  const server = (await serve({ AUTH_FILE: 'users' }, {}, { dir })).allow(/lets nobody in/);
  expect(setPassword(dir, 'zoë', 'pä: ss\r\n')).toEqual({ status: 0, output: expect.stringContaining(`${dir}/users`) });
  expect(statSync(`${dir}/users`).mode & 0o777).toBe(0o600);
  expect(await server.status('/hello.txt', basic('zoë', 'pä: ss'))).toBe(200);
  setPassword(dir, 'zoë', 'a'.repeat(72));
  expect([
    await server.status('/hello.txt', basic('zoë', 'pä: ss')),
    await server.status('/hello.txt', basic('zoë', 'a'.repeat(72))),
  ]).toEqual([401, 200]);
});

test.each([
  ['# caf\xe9\r\nada:old\r\nbob:b\r\nada:older', '# caf\xe9\r\nada:HASH\r\nbob:b\r\n'],
  ['adam:a', 'adam:a\nada:HASH\n'],
  [Buffer.from('\ufeffbob:b\r\n', 'utf16le').toString('latin1'), 'bob:b\nada:HASH\n'],
])('it makes %j into %j, and keeps the owner, the mode and a symlink', (before, after) => {
  const dir = scratch({
    '.env': 'SITE_FILES=sites/a.env',
    'sites/a.env': 'AUTH_FILE=link',
    real: Buffer.from(before, 'latin1'),
  });
  symlinkSync('../real', `${dir}/sites/link`);
  chmodSync(`${dir}/real`, 0o640);
  if (process.getuid() === 0) chownSync(`${dir}/real`, 1, 2);
  const { uid, gid, mode, ino } = statSync(`${dir}/real`);
  expect(setPassword(dir, 'ada', 'x').status).toBe(0);
  expect(readFileSync(`${dir}/real`, 'latin1').replace(BCRYPT, 'HASH')).toBe(after);
  expect(statSync(`${dir}/real`)).toMatchObject({ uid, gid, mode });
  expect([statSync(`${dir}/real`).ino === ino, lstatSync(`${dir}/sites/link`).isSymbolicLink()]).toEqual([false, true]);
});

test.each([
  ['ada', 'é'.repeat(37), {}, /reads only 72 bytes, and this password has 74/],
  ['ada', 'a\0b', {}, /one line of text/],
  ['ada', 'a\nb\n', {}, /one line of text/],
  ['ada', '', {}, /not be empty/],
  ['a:b', 'x', {}, /hold a colon/],
  ['', 'x', {}, /must not be empty/],
  ['ada', 'x', { '.env': '' }, /AUTH_FILE is not set/],
  ['ada', 'x', { 'users.tmp': '' }, /users\.tmp is in the way/],
])('%j with the password %j and %j is refused, and nothing changes', (name, password, files, cause) => {
  const dir = scratch({ '.env': 'AUTH_FILE=users', users: 'bob:b\n', ...files });
  const before = readdirSync(dir);
  expect(setPassword(dir, name, password)).toEqual({ status: 1, output: expect.stringMatching(cause) });
  expect([readdirSync(dir), readFileSync(`${dir}/users`, 'utf8')]).toEqual([before, 'bob:b\n']);
});

test.each([
  ['hunter2\r', 0, /Set the password/],
  ['hunter3\r', 1, /The two differ/],
  ['\x03', 1, /Cancelled/],
])('at a terminal it asks twice without echo, and %j the second time gives %i', async (second, code, message) => {
  const options = { cwd: scratch({ '.env': 'AUTH_FILE=users' }), stdio: 'pipe', env: { NASMSERVER } };
  const terminal = new TestServer(['script', '-qec', '"$NASMSERVER" --set-password ada', '/dev/null'], options);
  for (const [prompt, typed] of [
    ['Password for ada: ', 'hunter2\r'],
    ['again: ', second],
  ]) {
    await until(() => terminal.stdout.includes(prompt));
    terminal.child.stdin.write(typed);
  }
  expect([await terminal.exited, terminal.stdout]).toEqual([code, expect.stringMatching(message)]);
  expect(terminal.stdout).not.toContain('hunter');
});

test('a user file in the working directory still counts, with a warning if one lies beside the config too', async () => {
  const config = 'DOCUMENT_ROOT=www\nAUTH_FILE=users\nPORT=0\nBIND_ADDRESS=127.0.0.1\nSPARE_WORKERS=1\n';
  const cwd = scratch({
    'etc/config': config,
    'etc/users': userLine('bob', 'b'),
    users: userLine('ada', 'a'),
    'www/a': '',
  });
  const server = await new TestServer([NASMSERVER, '-e', 'etc/config'], { cwd }).listening();
  await server.warning(new RegExp(`Both ${cwd}/users and ${cwd}/etc/users exist, and ${cwd}/users is used`));
  expect([await server.status('/a', basic('ada', 'a')), await server.status('/a', basic('bob', 'b'))]).toEqual([
    200, 401,
  ]);
});

test('a file that comes into the working directory later does not take over at a reload', async () => {
  const config = 'DOCUMENT_ROOT=www\nAUTH_FILE=users\nPORT=0\nBIND_ADDRESS=127.0.0.1\nSPARE_WORKERS=1\n';
  const cwd = scratch({ 'etc/config': config, 'etc/users': userLine('bob', 'b'), 'www/a': '' });
  const server = await new TestServer([NASMSERVER, '-e', 'etc/config'], { cwd }).listening();
  writeFiles(cwd, { users: userLine('ada', 'a') });
  server.allow(/Both .* exist/).child.kill('SIGHUP');
  await server.logged(/Reloaded/);
  expect([await server.status('/a', basic('ada', 'a')), await server.status('/a', basic('bob', 'b'))]).toEqual([
    401, 200,
  ]);
});

testAsRoot("a new file is not for the config's group if the config is not", () => {
  const dir = scratch({ '.env': 'AUTH_FILE=users' });
  chownSync(`${dir}/.env`, 0, 2);
  chmodSync(`${dir}/.env`, 0o600);
  expect(setPassword(dir, 'ada', 'x').output).toMatch(/only you can read it/);
  expect(statSync(`${dir}/users`).mode & 0o777).toBe(0o600);
});
