import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { reason, UserError } from '../errors';
import { isPresent } from '../files';
import type { Account } from '../worker/settings';
import { checkSettings } from './checks';
import { type Assignments, readEnvFile } from './env-file';
import type { Findings } from './findings';
import { type Flags, mergeSources, parseSettings } from './resolve';
import { planWorkers, type WorkerPlan } from './sandbox';
import type { Settings } from './settings';

export interface Config {
  settings: Settings;
  /** The absolute path of the config file, if there is one. */
  file?: string;
  /** The file holds not one byte. */
  isFileEmpty: boolean;
  /** Who workers become before they take a connection. */
  account?: Account;
  workers: WorkerPlan;
}

const DEFAULT_FILE = '.env';

/** Reads and checks the configuration. Throws a UserError that lists every problem. */
export function loadConfig(flags: Flags, environment: NodeJS.ProcessEnv, warn: (message: string) => void): Config {
  const findings: Findings = { errors: [], warnings: [] };
  const name = flags.env ?? (isPresent(DEFAULT_FILE) ? DEFAULT_FILE : undefined);
  const content = name === undefined ? undefined : readConfigFile(name);
  const fromFile: Assignments = name && content ? readEnvFile(name, content, findings) : new Map<never, never>();

  const settings = parseSettings(mergeSources(fromFile, environment, flags, findings), findings);
  const account = checkSettings(settings, findings);
  const workers = planWorkers(settings, account, findings);

  for (const warning of findings.warnings) warn(warning);
  if (findings.errors.length > 0) throw new UserError(...findings.errors);
  return { settings, file: name && resolve(name), isFileEmpty: content?.length === 0, account, workers };
}

function readConfigFile(name: string): Buffer {
  try {
    return readFileSync(name);
  } catch (error) {
    throw new UserError(`Cannot read the config file "${name}": ${reason(error)}. Fix that, or name another with -e.`);
  }
}
