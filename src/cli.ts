import type { Config } from './config/config';
import { describeSettings, describeSite } from './config/describe';
import { exposuresOf } from './config/exposures';
import { parseFlags } from './config/flags';
import { UserError } from './core/errors';
import { Logger } from './log/logger';
import { isDenied, isPresent, logFileProblem } from './node/files';
import { MANUAL } from './node/programs';
import { asAccount } from './preflight/privileges';
import { isWaitingForDisk } from './primary/admission/watched-user-file';
import { load } from './primary/loader';
import { Primary } from './primary/primary';

/** The summary comes last, where it stays on the screen. */
function printCheck(config: Config, log: Logger): void {
  const { settings, sites, user, workers } = config;
  const { LOG_FILE } = settings;
  const problem = LOG_FILE && asAccount(user, () => logFileProblem(LOG_FILE));
  if (problem) log.warnOfLogFile(LOG_FILE, problem);
  const summary = [
    '======== Summary: the server can start with the settings above ========',
    ...sites.map(describeSite),
    workers.summary,
    ...exposuresOf(config).map((exposure) => `Take care: ${exposure}`),
  ];
  console.log([...describeSettings(settings), '', ...summary.map((line) => `# ${line}`)].join('\n'));
}

async function main(): Promise<void> {
  const log = new Logger();
  try {
    const flags = parseFlags(process.argv.slice(2), { isPresent, isDenied, manual: MANUAL });
    const warn = (warning: string): void => log.warn(warning);
    // These two are imported late, since what they need would make every primary larger.
    if (flags.setPassword !== undefined) {
      const { setPassword } = await import('./set-password/main');
      console.log(await setPassword(flags.setPassword, flags, process.env));
    } else if (flags.command) {
      const { control } = await import('./control/main');
      console.log(await control(flags.command, flags, process.env, warn));
    } else if (flags.check) printCheck(await load(flags, warn), log);
    else await new Primary((warn, previous) => load(flags, warn, previous), log).run();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    for (const problem of error.problems) log.error(problem);
    process.exitCode = 1;
  }
  await log.flush();
  if (isWaitingForDisk()) process.kill(process.pid, 'SIGKILL');
  process.exit();
}

// Left alone, SIGUSR1 would open Node's inspector.
process.on('SIGUSR1', () => {});

void main();
