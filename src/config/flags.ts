import { Command, Option } from 'commander';
import { UserError } from '../core/errors';
import { settingsHelp } from './describe';
import type { Assignments } from './env-file';
import { PRESETS } from './presets';
import { PRODUCT } from './version';

export interface Flags {
  /** The config file, or false for none at all. */
  env?: string | false;
  check?: boolean;
  /** The user whose password is to be set. */
  setPassword?: string;
  /** For a server that is running. */
  command?: 'status' | 'reload';
  /** Where the service listens, if `env` is its config. */
  serviceSocket?: string;
  /** Where the service starts, if this command acts for it. */
  serviceFolder?: string;
  assignments: Assignments;
}

export interface Machine {
  isPresent: (path: string) => boolean;
  isDenied: (path: string) => boolean;
  /** The folder that holds it. */
  manual: string;
}

const EXAMPLES = `Examples:
  nasmserver public                  serve a folder at http://localhost:8080/
  nasmserver dist --site             serve a generator's output as a static host would
  nasmserver dist --spa -p 3000      serve a single-page app
  nasmserver . --browse -b localhost list a folder's files, to this machine only
  nasmserver -e .env                 go by a config file
`;

const PASSWORDS = 'Set AUTH_USER and AUTH_PASSWORD in the config file or the environment: anyone can read arguments.';

/** Other servers' flags, and our way to do the same. */
const FOREIGN_FLAGS: [flags: string[], advice: string][] = [
  [['--auth', '--user', '--username', '--pass', '--password', '--basic-auth', '-u'], PASSWORDS],
  [['--host', '--address', '--interface', '--listen', '-a', '-H', '-l'], 'Use --bind <address>, and --port <n>.'],
  [['--dir', '--directory', '-d'], 'Give the folder as the argument.'],
  [['--single', '-s'], 'Use --spa.'],
  [['--gzip', '--brotli', '-g'], 'Use --site, or set COMPRESS_TEXT=true and SERVE_PRECOMPRESSED=true.'],
  [['--cache', '--maxage', '-c'], 'Set MAX_AGE.'],
  [['--ssl', '--tls', '--cert', '--key', '-S'], 'Set TLS_CERT_FILE and TLS_KEY_FILE.'],
];

const VALUE_FLAGS = { port: 'PORT', bind: 'BIND_ADDRESS', root: 'DOCUMENT_ROOT', prefix: 'SITE_PREFIX' };

const ACTIONS = { check: '--check', setPassword: '--set-password', status: '--status', reload: '--reload' };

/** Prints the help or the version and exits, if that is asked for. */
export function parseFlags(args: string[], { isPresent, isDenied, manual }: Machine): Flags {
  refuseForeignFlags(args);
  const command = defineCommand(manual).parse(args, { from: 'user' });
  const options = command.opts<Partial<Record<string, string>>>();
  const [folder] = command.args;

  const assignments: Assignments = new Map();
  const assign = (key: string, value: string | undefined, origin: string): void => {
    // In a script, this is a variable that was never set.
    if (value === '') throw new UserError(`${origin} is empty. Give it a value, or leave it out.`);
    if (value === undefined) return;
    const earlier = assignments.get(key);
    if (earlier)
      throw new UserError(`${earlier.origin} and ${origin.toLowerCase()} both set ${key}. Give one of them.`);
    assignments.set(key, { value, origin });
  };
  for (const [flag, key] of Object.entries(VALUE_FLAGS)) assign(key, options[flag], `--${flag}`);
  for (const name of Object.keys(PRESETS)) assign('SITE_PRESET', options[name] && name, `--${name}`);
  assign('HTTP_VERSION', options['http1.1'] && '1.1', '--http1.1');
  assign('ALLOW_ORIGINS', options.cors && '*', '--cors');
  assign('DOCUMENT_ROOT', folder, 'The folder argument');

  const actions = Object.entries(ACTIONS).flatMap(([name, flag]) => (options[name] === undefined ? [] : flag));
  if (actions.length > 1) throw new UserError(`${actions.join(' and ')} do different things. Give one of them.`);

  const port = /^(?:[\w.]*:)?(\d+)$/.exec(folder ?? '')?.[1];
  if (port && !isPresent(folder!))
    throw new UserError(`The argument is the folder to serve. For a port, use --port ${port}.`);

  // Someone who may not read the service's config, and names a folder or asks a server, means one of their own.
  const { serviceConfig, serviceSocket, serviceFolder } = options;
  const asked = (['status', 'reload'] as const).find((name) => options[name]);
  const isOwnSite =
    serviceConfig !== undefined && (assignments.has('DOCUMENT_ROOT') || asked) && isDenied(serviceConfig);
  const isForService = options.env === undefined && !isOwnSite && actions.length > 0;
  return {
    env: options.env ?? (isOwnSite ? undefined : serviceConfig),
    check: Boolean(options.check),
    setPassword: options.setPassword,
    command: asked,
    serviceSocket: options.env === undefined ? serviceSocket : undefined,
    serviceFolder: isForService ? serviceFolder : undefined,
    assignments,
  };
}

/** Before commander, whose complaint would repeat a password. */
function refuseForeignFlags(args: string[]): void {
  for (const arg of args.includes('--') ? args.slice(0, args.indexOf('--')) : args) {
    const flag = arg.startsWith('--') ? arg.split('=')[0]! : arg.slice(0, 2);
    const advice = FOREIGN_FLAGS.find(([flags]) => flags.includes(flag))?.[1];
    if (advice) throw new UserError(`There is no ${flag}. ${advice}`);
  }
}

function defineCommand(manual: string): Command {
  return new Command('nasmserver')
    .description('A static file server that gives every request its own confined process.')
    .argument('[folder]', 'serve this folder, whatever DOCUMENT_ROOT says')
    .option('-e, --env <path>', 'load this config file (default: ./.env, if it is there)')
    .option('--no-env', 'load no config file, not even ./.env')
    .option('-p, --port <n>', 'listen on this port, whatever PORT says')
    .option('-b, --bind <address>', 'listen on this address, or on localhost, whatever BIND_ADDRESS says')
    .option('-r, --root <dir>', 'the same as the folder argument')
    .option('--prefix <path>', 'serve the site under this path, such as /docs')
    .option('--site', "defaults for a generator's output: clean URLs, _redirects, _headers, compression, 404.html")
    .option('--spa', 'the same, with index.html for every other page')
    .option('--browse', 'defaults for sharing a folder: listings, pictures, search and zips')
    .option('--http1.1', 'keep connections open for further requests')
    .option('--cors', 'let pages of any origin read the files')
    .option('-t, --check', 'check the configuration, print the settings in force and exit')
    .option('--set-password <name>', "set a user's password in AUTH_FILE and exit")
    .option('--status', 'show what the running server is doing, and exit')
    .option('--reload', 'have the running server load its config again, and say whether it did')
    .option('--settings', 'print every setting with its default, and exit')
    .on('option:settings', () => {
      console.log(settingsHelp());
      process.exit(0);
    })
    .addOption(new Option('--service-config <path>').hideHelp())
    .addOption(new Option('--service-socket <path>').hideHelp())
    .addOption(new Option('--service-folder <path>').hideHelp())
    .version(PRODUCT, '-v, --version', 'print the version and exit')
    .helpOption('-h, --help', 'print this help and exit')
    .addHelpText('before', EXAMPLES)
    .addHelpText('after', `\nThe manual is in ${manual}. Start with recipes.md.`)
    .showHelpAfterError('Run "nasmserver --help" for the options.');
}
