import { chmodSync, cpSync, existsSync, symlinkSync } from 'node:fs';
import { version } from '../../package.json';
import { KEYS } from '../config/settings';
import { Client } from '../harness/client';
import { asOrdinaryUser, NASMSERVER, needs, requestHead, run, scratch, serve, TestServer } from './support';

const cli = (args, files = {}, env = {}) => run([NASMSERVER, ...args], { cwd: scratch(files), env });

function expectRefusal({ code, stdout, stderr }, message) {
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
}

test.each(['-v', '--version'])('%s prints the version', async (flag) => {
  expect(await cli([flag])).toEqual({ code: 0, stdout: `NASMServer/${version}\n`, stderr: '' });
});

test.each(['-h', '--help'])('%s lists the flags, and says where the manual and the settings are', async (flag) => {
  const { code, stdout } = await cli([flag]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Examples:\n +nasmserver /);
  for (const word of ['--site', '--bind', '--env', '--port', '--root', '--check', '--settings'])
    expect(stdout).toContain(word);
  expect(existsSync(`${/The manual is in (.*)\. Start/.exec(stdout)[1]}/recipes.md`)).toBe(true);
  expect(stdout.split('\n').length).toBeLessThan(50);
});

test('--settings lists every setting', async () => {
  expect((await cli(['--settings'])).stdout.match(/(?<=^ {2})[A-Z\d_]+(?==|$)/gm)).toEqual(KEYS);
});

test.each([
  [['--bogus'], {}, /unknown option '--bogus'/],
  [['one', 'two'], {}, /too many arguments/],
  [['stray'], {}, /stray, does not exist/],
  [[''], {}, /The folder argument is empty/],
  [['a', '-r', 'b'], {}, /--root and the folder argument both set DOCUMENT_ROOT/],
  [['--site', '--spa'], {}, /--site and --spa both set SITE_PRESET/],
  [['-t', '--set-password', 'ada'], {}, /Give one of them/],
  [['8000'], {}, /For a port, use --port 8000/],
  [['--host', '0.0.0.0'], {}, /There is no --host\. Use --bind/],
  [['-t'], { '.env': 'LOG_LEVEL=warn' }, /\.env, line 1: .*\n.*use --no-env/],
  [['-e'], {}, /argument missing/],
  [['-e', 'typo.env'], {}, /Cannot read the config file "typo.env": no such file/],
  [['-e', ''], {}, /Cannot read the config file/],
  [[], { '.env/': '' }, /Cannot read the config file ".env"/],
  [['-p', '80a'], {}, /--port: PORT=80a is not allowed\. It must be a whole number from 0 to 65535/],
  [['--root', ''], {}, /--root is empty/],
  [['--port='], {}, /--port is empty/],
  [['-e', '/dev/zero'], {}, /larger than 1 MiB/],
  [['-r', 'absent'], {}, /DOCUMENT_ROOT, .*absent, does not exist\. Create it/],
  [['-r', 'file'], { file: '' }, /file, is not a directory/],
  [['-t'], { '.env': 'VIRTUAL_HOSTS=a.example=absent' }, /the folder of a\.example, .*absent, does not exist/],
  [['-t'], { '.env': 'MAX_AGE=-1\nSERVE_DOTS=maybe' }, /line 1: MAX_AGE=-1.*\n.*line 2: SERVE_DOTS=maybe/],
])('%j with %j is refused', async (args, files, message) => {
  expectRefusal(await cli(args, files), message);
});

test.each([
  ['a value of 10 MB', `SERVER_NAME="${'a'.repeat(10_000_000)}"`, /larger than 1 MiB/],
  ['a value of 900 KB', `SERVER_NAME="${'a'.repeat(900_000)}"`, /line 1: this line is longer than 64 KiB/],
  ['a bad value of 60 KB', `PORT="${'a'.repeat(60_000)}"`, /PORT=a+\.\.\. is not allowed/],
  ['200,000 bad lines', 'PORT\n'.repeat(200_000), /line 40: .*\n.*and 199960 more/],
])('a config with %s is refused in a few lines', async (_, file, message) => {
  const result = await cli(['-t'], { '.env': file });
  expectRefusal(result, message);
  expect(result.stderr.length).toBeLessThan(5000);
});

test('a deleted working directory matters only to a relative path', async () => {
  const inDeleted = (...args) =>
    run(['sh', '-c', 'rmdir "$PWD" && exec "$@"', 'sh', NASMSERVER, '-t', ...args], {
      cwd: `${scratch({ 'gone/': '' })}/gone`,
    });
  for (const args of [[], ['-r', 'site']])
    expectRefusal(await inDeleted(...args), /working directory has been deleted/);
  expect((await inDeleted('-r', scratch())).code).toBe(0);
});

test.each(
  [
    ['--auth', 'ada:hunter2'],
    ['--password=hunter2'],
    ['--username', 'ada', '--password', 'hunter2'],
    ['-uada:hunter2'],
  ].map((args) => [args]),
)('%j is told where a password goes, and is not repeated', async (args) => {
  const result = await cli(args);
  expectRefusal(result, /Set AUTH_USER and AUTH_PASSWORD in the config file or the environment/);
  expect(result.stderr).not.toContain('hunter2');
});

test('the flags set their keys, and a folder may be named like a port', async () => {
  const { stdout } = await cli(['2026', '-t', '-b', 'localhost', '--cors', '--browse'], { '2026/': '' });
  for (const line of [/ROOT=.*\/2026/, /BIND_ADDRESS=127\.0\.0\.1/, /ALLOW_ORIGINS=\*/, /SITE_PRESET=browse/])
    expect(stdout).toMatch(line);
});

test("another program's ./.env makes one line, and none with --no-env", async () => {
  const files = { '.env': 'DATABASE_URL=x\nVITE_KEY=y\nCLEAN_URL=1\nPORT=3000' };
  expect((await cli(['-t'], files)).stderr).toMatch(
    /^\S+ \[WARN\] Unknown keys: DATABASE_URL, VITE_KEY, CLEAN_URL \(did you mean CLEAN_URLS\?\)\. .*--no-env\.\n$/,
  );
  expect(await cli(['-t', '--no-env'], files)).toMatchObject({
    stdout: expect.stringContaining('PORT=8080'),
    stderr: '',
  });
});

test.each([
  ['DOCUMENT_ROOT=absent', [], true],
  ['PORT=80', ['PORT-absent'], false],
])('with %s in ./.env and %j, an error is laid to that file: %s', async (line, args, isBlamed) => {
  const { code, stderr } = await cli(['-t', '-p', '0', ...args], { '.env': line });
  expect([code, stderr.includes('--no-env')]).toEqual([1, isBlamed]);
});

test('a ./.env that is a broken symlink is refused', async () => {
  const cwd = scratch();
  symlinkSync('absent', `${cwd}/.env`);
  expectRefusal(await run([NASMSERVER, '-t'], { cwd }), /Cannot read the config file/);
});

test('an unreadable root or config is refused', async () => {
  const { command, ...user } = asOrdinaryUser();
  const cwd = scratch({ 'shut/': '', 'shut.env': '' });
  for (const name of ['shut', 'shut.env']) chmodSync(`${cwd}/${name}`, 0);
  expectRefusal(await run([...command, '-r', 'shut'], { cwd, ...user }), /cannot be read \(permission denied\)/);
  expectRefusal(await run([...command, '-e', 'shut.env'], { cwd, ...user }), /shut.env": permission denied/);
});

needs('privileged-ports').test('a low port without the right is refused', async () => {
  const { command, ...user } = asOrdinaryUser();
  expectRefusal(
    await run([...command, '-t', '-p', '80'], { cwd: scratch(), ...user }),
    /needs root or CAP_NET_BIND_SERVICE/,
  );
});

test('a port in use is refused, but --check binds none', async () => {
  const { port } = await serve();
  const env = { BIND_ADDRESS: '127.0.0.1' };
  expectRefusal(await cli(['-p', `${port}`], {}, env), /already in use/);
  expect((await cli(['-t', '-p', `${port}`], {}, env)).code).toBe(0);
});

test('--check prints every setting in force: flags over environment over file', async () => {
  const file = 'PORT=2001\nMAX_AGE=1\nAUTH_REALM=file\nAUTH_USER=ada\nAUTH_PASSWORD=hunter2\nHEADER_X_A="a #b"';
  const env = { PORT: '2002', MAX_AGE: '2', AUTH_REALM: '' };
  const { code, stdout, stderr } = await cli(['--check', '--port', '2003'], { '.env': file }, env);
  const lines = stdout.trim().split('\n');
  expect(lines.pop()).toMatch(/^# Take care: No folder was named/);
  expect(lines.pop()).toMatch(/^# Workers: sandboxed/);
  expect(lines.pop()).toMatch(/^# Site \/ on any host serves .*\. Password: on\.$/);
  expect(lines.splice(-2)).toEqual(['', expect.stringMatching(/^# =+ Summary/)]);
  expect(code).toBe(0);
  expect(lines.map((line) => line.split('=')[0])).toEqual([...KEYS, 'HEADER_X_A']);
  expect(lines).toEqual(
    expect.arrayContaining([
      'PORT=2003',
      'MAX_AGE=2',
      'AUTH_REALM=file',
      'AUTH_PASSWORD=********',
      "HEADER_X_A='a #b'",
    ]),
  );
  expect(stderr).toMatch(/^\S+ \[WARN\] The environment variable MAX_AGE overrides \.env, line 2\.\n$/);
});

test.each([
  ['AUTH_PASSWORD=x', /without AUTH_USER, so authentication is off/],
  ['AUTH_USER=x', /without AUTH_PASSWORD/],
  ['AUTH_USER=x\nAUTH_PASSWORD=$2y$05$abc', /looks like a hash/],
  ['BASIC_AUTH=a:b', /unknown key BASIC_AUTH\. Did you mean AUTH_USER/],
  ['FOLDER_ZIP=true', /FOLDER_ZIP has no effect without DIRECTORY_LISTING/],
  ['LOG_FILE=absent/log', /Cannot open LOG_FILE/],
  ['FALLBACK_FILE=app.html', /FALLBACK_FILE: cannot serve/],
])('%s is warned about', async (line, warning) => {
  expect(await cli(['-t'], { '.env': line })).toMatchObject({ code: 0, stderr: expect.stringMatching(warning) });
});

test('the root is ./www if that is there, else the working directory', async () => {
  expect((await cli(['-t'], { 'www/': '' })).stdout).toMatch(/^DOCUMENT_ROOT=.*\/www$/m);
  expect((await cli(['-t'])).stdout).toMatch(/^DOCUMENT_ROOT=.*\/nasmserver-\w+$/m);
});

test('env.example serves the welcome page and its error pages, which need nothing from elsewhere', async () => {
  const cwd = scratch();
  cpSync('www', `${cwd}/www`, { recursive: true });
  cpSync('env.example', `${cwd}/.env`);
  const env = { BIND_ADDRESS: '127.0.0.1', SPARE_WORKERS: '1' };
  const server = await new TestServer([NASMSERVER, '-e', '.env', '-p', '0'], { cwd, env }).listening();
  expect(server.stdout).toContain(
    `Listening on 127.0.0.1:${server.port} (http://127.0.0.1:${server.port}/), serving ${cwd}/www`,
  );
  expect((await server.get('/absent')).text).toContain('404 Not Found');
  for (const path of ['/', ...[400, 401, 403, 404, 405].map((status) => `/@errordocs/${status}.html`)]) {
    const { status, text } = await server.get(path);
    expect(status).toBe(200);
    expect(text).not.toMatch(/src=|stylesheet|url\(|@import/);
  }
});

needs('IPv6').test('BIND_ADDRESS=:: takes IPv4 and IPv6', async () => {
  const server = await serve({ BIND_ADDRESS: '::' });
  await server.get('/');
  await (await (await Client.connect(server.port, '::1')).send(requestHead('/'))).finish();
  await server.stop();
  expect(server.stdout.match(/^\S+(?= - - )/gm)).toEqual(['127.0.0.1', '::1']);
});

async function expectAddresses(onIpv6) {
  const interfaces = {
    lo: [{ address: '127.0.0.1', family: 'IPv4', internal: true }],
    eth0: [
      { address: '192.0.2.7', family: 'IPv4' },
      { address: '2001:db8::7', family: 'IPv6', scopeid: 0 },
      { address: 'fe80::7', family: 'IPv6', scopeid: 2 },
    ],
  };
  const preload = `${scratch({ 'a.cjs': `require('node:os').networkInterfaces = () => (${JSON.stringify(interfaces)});` })}/a.cjs`;
  async function start(...args) {
    const server = await new TestServer([NASMSERVER, '-p', '0', ...args], {
      cwd: scratch(),
      env: { NODE_OPTIONS: `--require ${preload}`, SPARE_WORKERS: '0' },
    }).listening();
    await server.allow(/publishes the working directory/).stop();
    return [
      server.stderr.includes(`publishes the working directory, ${server.dir}, to the network`),
      /Other devices can use (.*)/.exec(server.stdout)?.[1].replaceAll(`:${server.port}/`, ''),
    ];
  }
  if (onIpv6) return expect(await start('.', '-b', '::')).toEqual([false, 'http://192.0.2.7 or http://[2001:db8::7]']);
  expect(await start()).toEqual([true, 'http://192.0.2.7']);
  expect(await start('-b', 'localhost')).toEqual([false, undefined]);
}

test('a bare run says that it publishes the working directory, and where other devices find it', () =>
  expectAddresses(false));
needs('IPv6').test('on IPv6, it names those addresses too', () => expectAddresses(true));

const [FOLDER, LISTING] = [
  /publishes the working directory, .* to all who come/,
  /no password, so .* can list and read/,
];

test.each([
  [['-b', 'localhost'], { USE_X_REAL_IP: 'true' }, [FOLDER]],
  [['-b', 'localhost'], { REAL_IP_HEADER: 'X-Ip' }, [FOLDER]],
  [['.', '--browse'], {}, [LISTING]],
  [['.', '--browse', '-b', 'localhost'], { USE_X_REAL_IP: 'true' }, [LISTING]],
  [['.', '--browse', '-b', 'localhost'], {}, []],
  [['.', '--browse'], { AUTH_USER: 'ada', AUTH_PASSWORD: 'x' }, []],
])('with %j and %j, start-up ends in the warnings %p', async (args, env, warnings) => {
  const command = ['sh', '-c', 'exec "$@" 2>&1', 'sh', NASMSERVER, '-p', '0', ...args];
  const server = await new TestServer(command, { cwd: scratch(), env: { ...env, LOG_LEVEL: 'none' } }).listening();
  await server.stop();
  const after = server.stdout
    .trim()
    .split(/Listening on.*\n?/)[1]
    .split('\n');
  expect(after.filter(Boolean)).toEqual(warnings.map((warning) => expect.stringMatching(warning)));
});
