import type { Config, LoadJob } from '../config/config';
import { firstFew, noFindings } from '../config/findings';
import { layOut } from '../config/layout';
import { keepUntilRestart, unaskedExposures } from '../config/reload-guard';
import { slotsFor } from '../config/presets';
import { resolveSites, secretsOf } from '../config/sites';
import { UNASKED_FILE } from '../config/unknown-keys';
import { UserError } from '../core/errors';
import type { Bytes } from '../core/http/bytes';
import type { FileId } from '../core/system';
import { usableMemory } from '../node/resources';
import { nodeSystem } from '../node/system';
import { loadCertificates } from './certificate';
import { checkControlSocket, checkMachine, checkPorts } from './checks';
import type { Disks } from './disks';
import { checkLaterRights } from './later-rights';
import { checkLogins } from './logins';
import { checkNesting, checkReleasedRoots } from './nesting';
import { findUser } from './privileges';
import { readSources } from './read-sources';
import { planWorkers } from './sandbox';
import { describeSharedMounts } from './shared-mounts';

/** Reads and checks the configuration. Throws a UserError that lists the problems. */
export function loadConfig(
  job: LoadJob,
  environment: NodeJS.ProcessEnv,
  disks: Disks,
  warn: (message: string) => void,
): Config {
  const { flags, previous } = job;
  const findings = noFindings();
  const { main, siteFiles, defaultRoot, assigned, unaskedKeys } = readSources(job, environment, disks, findings);
  const settings = previous ? keepUntilRestart(previous, main.settings, findings) : main.settings;
  const sources = [{ ...main, settings }, ...siteFiles];
  const sites = resolveSites(sources, findings);
  const secrets = [main, ...sources].flatMap(secretsOf);
  const roots = [...sites, ...(previous?.layout.protectedRoots ?? [])].map(({ root }) => root);
  const linkFolders = sources.flatMap((source) => source.settings.ALLOW_LINKS_TO);
  for (const path of [roots, linkFolders, secrets, settings.LOG_FILE ?? []].flat()) disks.trace(path);
  const layout = layOut(sites, disks.traces, disks.mounts, previous?.layout);

  const user = findUser(settings.DROP_TO_USER, findings);
  const certificates = loadCertificates(main, siteFiles, previous, disks, findings);
  checkPorts(settings, certificates.length > 0, previous, findings);
  if (settings.CONTROL_SOCKET && !previous) checkControlSocket(settings.CONTROL_SOCKET, user, findings);
  const userFileProblems = checkLogins(sources, user, disks, findings);
  checkNesting(sites, layout, findings);
  findings.warnings.push(...describeSharedMounts(sites, layout));
  if (previous) checkReleasedRoots(previous, sites, disks, findings);
  const { identity, isLogInRoot } = checkMachine({ settings, sources, sites, layout, user }, previous, disks, findings);
  const workers = planWorkers(settings, sites, identity, findings);
  const secretFiles = new Map(secrets.flatMap((path) => identify(path, disks)));
  const isSizedByMemory =
    !assigned.has('MAX_REQUESTS') && workers.isSandboxed && sites.some(({ source }) => source.settings.SITE_PRESET);
  const config = {
    settings: isSizedByMemory ? { ...settings, MAX_REQUESTS: slotsFor(usableMemory()) } : settings,
    isSizedByMemory,
    userFileProblems,
    sources,
    sites,
    layout,
    secretFiles,
    defaultRoot,
    isLogInRoot,
    user,
    workers,
    certificates,
  };
  if (user) checkLaterRights(user, config, disks, findings);

  const errors = findings.errors.map(({ text }) => text);
  (flags.check ? errors : findings.warnings).unshift(...findings.outages);
  const exposures = previous ? unaskedExposures(previous, config) : [];
  if (exposures.length > 0) throw new UserError(...exposures, ...firstFew(errors));
  for (const warning of firstFew(findings.warnings)) warn(warning);
  if (errors.length === 0) return config;

  const isUnaskedFilesFault =
    unaskedKeys &&
    findings.errors.some(({ origin }) => origin === 'file' || origin.some((key) => unaskedKeys.includes(key)));
  throw new UserError(...firstFew(errors), ...(isUnaskedFilesFault ? [UNASKED_FILE] : []));
}

/** A user file may be yet to come. */
function identify(path: string, disks: Disks): [FileId, Bytes][] {
  const { realPath } = disks.trace(path);
  try {
    return [[disks.at(path, () => nodeSystem.status(realPath).id), realPath]];
  } catch {
    return [];
  }
}
