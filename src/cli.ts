import { Command } from 'commander';
import { logFileProblem } from './config/checks';
import { type Config, loadConfig } from './config/config';
import { describeSettings, settingsHelp } from './config/describe';
import type { Flags } from './config/resolve';
import { UserError } from './errors';
import { Logger } from './log/logger';
import { run } from './primary/run';
import { PRODUCT } from './version';

function parseFlags(): Flags & { check?: boolean } {
  return new Command('nasmserver')
    .description('A static file server that gives every request its own process.')
    .option('-e, --env <path>', 'load this config file (default: ./.env, if it is there)')
    .option('-p, --port <n>', 'listen on this port, whatever PORT says')
    .option('-r, --root <dir>', 'serve this folder, whatever DOCUMENT_ROOT says')
    .option('-t, --check', 'check the configuration, print the settings in force and exit')
    .version(PRODUCT, '-v, --version', 'print the version and exit')
    .helpOption('-h, --help', 'print this help and exit')
    .addHelpText('after', settingsHelp())
    .showHelpAfterError('Run "nasmserver --help" for the options.')
    .parse()
    .opts();
}

function printCheck({ settings, workers }: Config, log: Logger): void {
  const problem = settings.LOG_FILE && logFileProblem(settings.LOG_FILE);
  if (problem) log.warnOfLogFile(settings.LOG_FILE, problem);
  console.log([...describeSettings(settings), `# ${workers.summary}`].join('\n'));
}

async function main(): Promise<void> {
  const flags = parseFlags();
  const log = new Logger();
  const load = (previous?: Config): Config => loadConfig(flags, process.env, (warning) => log.warn(warning), previous);

  try {
    if (flags.check) printCheck(load(), log);
    else await run(load, log);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    for (const problem of error.problems) log.error(problem);
    process.exitCode = 1;
  }
  await log.flush();
  process.exit();
}

// Left alone, SIGUSR1 would open Node's inspector.
process.on('SIGUSR1', () => {});

void main();
