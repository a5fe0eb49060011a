import { closeSync, openSync } from 'node:fs';
import { nginxCommand } from '../../harness/nginx';
import { findPrograms } from '../../harness/programs';
import { atRest } from '../../harness/rest';
import type { Workspace } from '../../harness/run-tool';
import { freePort, NASMSERVER, type ServerProcess } from '../../harness/server-process';
import { LOGIN, PROTECTED_SITE_FILES, SITE_FILES } from './site';

const HOST = '127.0.0.1';

/** The default, but it refuses to be measured as anything less. */
const SANDBOXED = 'WORKER_SANDBOX=true';
const REUSE = [SANDBOXED, 'REQUESTS_PER_WORKER=0'];
const HTTP11 = 'HTTP_VERSION=1.1';
const SITE_FEATURES = [
  ...['CLEAN_URLS=true', 'FALLBACK_FILE=small.html', 'SERVE_PRECOMPRESSED=true', 'DIRECTORY_LISTING=true'],
  ...['HEADER_X_FRAME_OPTIONS=DENY', 'VIRTUAL_HOSTS=a.example=www'],
];

const TLS = ['TLS_CERT_FILE=fullchain.pem', 'TLS_KEY_FILE=privkey.pem'];
const NGINX_TLS = 'ssl_certificate fullchain.pem; ssl_certificate_key privkey.pem; ssl_protocols TLSv1.2 TLSv1.3;';
const NGINX_GZIP = `gzip on; gzip_comp_level 6; gzip_vary on; gzip_types text/css text/javascript;
  types { text/html html; text/css css; text/javascript js; }`;

type Command = (port: number, folder: string, launcher: string) => string[];

function nasmserver(...settings: string[]): Command {
  return (port, _, launcher) => ['env', `BIND_ADDRESS=${HOST}`, ...settings, launcher, '-p', `${port}`];
}

function secure(...settings: string[]): Command {
  return (port, folder, launcher) => nasmserver(...settings, ...TLS, `TLS_PORT=${port}`)(0, folder, launcher);
}

/** Each serves ./www, and logs every request. */
const COMMANDS = {
  default: nasmserver(SANDBOXED),
  'default, 100 spares': nasmserver(SANDBOXED, 'MAX_REQUESTS=100', 'SPARE_WORKERS=100'),
  'default, site features on': nasmserver(SANDBOXED, ...SITE_FEATURES),
  'default, --browse': nasmserver(SANDBOXED, 'SITE_PRESET=browse'),
  'default, --site': nasmserver(SANDBOXED, 'SITE_PRESET=site'),
  'default, 100 rules': nasmserver(SANDBOXED, 'SITE_RULES=true', 'DOCUMENT_ROOT=www/100-rules'),
  'default, 2000 rules': nasmserver(SANDBOXED, 'SITE_RULES=true', 'DOCUMENT_ROOT=www/2000-rules'),
  'default, 50 sites': nasmserver(SANDBOXED, `SITE_FILES=${SITE_FILES.join()}`),
  'default, 50 protected sites': nasmserver(SANDBOXED, `SITE_FILES=${PROTECTED_SITE_FILES.slice(0, 50).join()}`),
  'default, 500 protected sites': nasmserver(SANDBOXED, `SITE_FILES=${PROTECTED_SITE_FILES.join()}`),
  'default, bcrypt': nasmserver(SANDBOXED, 'AUTH_FILE=users'),
  'default, HTTPS': secure(SANDBOXED),
  'default, HTTP/1.1': nasmserver(SANDBOXED, HTTP11),
  'default, HTTP/1.1, HTTPS': secure(SANDBOXED, HTTP11),
  'Node workers': nasmserver('WORKER_SANDBOX=false'),
  'Node workers, site features on': nasmserver('WORKER_SANDBOX=false', ...SITE_FEATURES),
  reuse: nasmserver(...REUSE),
  'reuse, HTTP/1.1': nasmserver(...REUSE, HTTP11),
  'reuse, one worker': nasmserver(...REUSE, HTTP11, 'MAX_REQUESTS=1'),
  'reuse, 100 each': nasmserver(SANDBOXED, 'REQUESTS_PER_WORKER=100'),
  'reuse, Node workers': nasmserver('WORKER_SANDBOX=false', 'REQUESTS_PER_WORKER=0'),
  'reuse, site features on': nasmserver(...REUSE, ...SITE_FEATURES),
  nginx: (port, folder) => nginxCommand(folder, `sendfile on; server { listen ${HOST}:${port}; root www; }`),
  'nginx, gzip': (port, folder) => nginxCommand(folder, `${NGINX_GZIP} server { listen ${HOST}:${port}; root www; }`),
  'nginx, HTTPS': (port, folder) =>
    nginxCommand(
      folder,
      `${NGINX_TLS} types { text/html html; image/svg+xml svg; } server { listen ${HOST}:${port} ssl; root www; }`,
    ),
  busybox: (port) => [findPrograms('busybox').busybox, 'httpd', '-f', '-vv', '-h', 'www', '-p', `${HOST}:${port}`],
  'sirv-cli': (port) => [findPrograms('sirv').sirv, 'www', '--host', HOST, '--port', `${port}`],
  'http-server': (port) => [findPrograms('http-server')['http-server'], 'www', '-a', HOST, '-p', `${port}`],
} satisfies Record<string, Command>;

const BESIDE = 'other build: ';

/** A contender may also be run from the launcher of another build. */
export type Contender = keyof typeof COMMANDS | `${typeof BESIDE}${keyof typeof COMMANDS}`;

export const fromOtherBuild = (name: keyof typeof COMMANDS): Contender => `${BESIDE}${name}`;

export const isOtherBuild = (name: string): boolean => name.startsWith(BESIDE);

export function isSecure(name: Contender): boolean {
  return name.endsWith('HTTPS');
}

/** What ab needs to be let in. */
export function loginFor(name: Contender): string[] {
  return name.endsWith('bcrypt') ? ['-A', LOGIN.join(':')] : [];
}

export function outputOf(name: Contender, { folder }: Workspace): string {
  return `${folder}/${encodeURIComponent(name)}.out`;
}

export async function startContender(
  name: Contender,
  workspace: Workspace,
  otherBuild?: string,
): Promise<ServerProcess> {
  const port = await freePort();
  const log = openSync(outputOf(name, workspace), 'w');
  const command = COMMANDS[name.replace(BESIDE, '') as keyof typeof COMMANDS];
  const launcher = isOtherBuild(name) ? otherBuild! : NASMSERVER;
  const server = workspace.start(command(port, workspace.folder, launcher), { stdio: ['ignore', log, log] });
  closeSync(log);
  // Not sooner: sirv-cli listens for a moment just to test its port.
  await atRest(() => server.pids);
  return server.accepting(port);
}
