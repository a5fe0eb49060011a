import { existsSync, opendirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Config, Identity } from '../config/config';
import type { Findings } from '../config/findings';
import { splitEndpoint } from '../config/parsers';
import type { Settings } from '../config/settings';
import { hasPassword, type Site } from '../config/sites';
import { SiteMap } from '../config/surroundings';
import { errorCode, reason } from '../core/errors';
import { withParents } from '../core/files/links';
import { creationProblem } from '../node/files';
import { type Disks, SilentDisk } from './disks';
import { asAccount, chooseIdentity, mayListenOn } from './privileges';
import { checkSite } from './site-checks';

const SILENT = 'does not answer. Check its disk or its network share.';

/** Holds the sites against this machine, and finds who workers run as. */
export function checkMachine(
  config: Pick<Config, 'settings' | 'sources' | 'sites' | 'layout' | 'user'>,
  previous: Config | undefined,
  disks: Disks,
  findings: Findings,
): { identity: Identity; isLogInRoot: boolean } {
  const { settings, sources, user } = config;
  const { warnings } = findings;
  if (settings.LOG_MAX_SIZE && !settings.LOG_FILE) warnings.push('LOG_MAX_SIZE has no effect without LOG_FILE.');
  for (const { file, settings } of sources.filter(
    (it) => !it.settings.DIRECTORY_LISTING && it.settings.SITE_PRESET !== 'browse',
  )) {
    for (const key of (['FOLDER_ZIP', 'FOLDER_SEARCH'] as const).filter((it) => settings[it]))
      warnings.push(`${file ? `${file}: ` : ''}${key} has no effect without DIRECTORY_LISTING.`);
  }

  const usable = asAccount(user, () => usableSites(config, previous, disks, findings));
  // Hosts that share a root and a config would each give the same warnings.
  const sites = [...new Map(usable.map((site) => [`${site.source.file}\0${site.root}`, site])).values()];
  const firstUnreadable = (): string | undefined => {
    const site = sites.find(({ root }) => folderProblem(root, disks));
    return site && `cannot read ${site.root}`;
  };
  // The root that is away may be the one for which workers have stayed root.
  const obstacle = usable.length < config.sites.length ? previous?.workers.obstacle : undefined;
  const identity = user ? {} : chooseIdentity(settings, firstUnreadable, obstacle, findings);
  const siteMap = new SiteMap(config);
  asAccount(user ?? identity.account, () => {
    for (const site of sites) checkSite(site, siteMap, disks, findings);
    for (const folder of new Set(sources.flatMap((source) => source.settings.ALLOW_LINKS_TO))) {
      const problem = folderProblem(folder, disks);
      if (problem) warnings.push(`ALLOW_LINKS_TO, ${folder}, ${problem}`);
    }
  });

  const roots = new Map(config.sites.map(({ root }) => [disks.trace(root).realPath, root]));
  // The file may be a link that lies in a served folder and leads out.
  const rootAround = (file: string): string | undefined =>
    [file, dirname(file)]
      .flatMap((path) => withParents(disks.trace(path).realPath))
      .map((folder) => roots.get(folder))
      .find(Boolean);
  const aroundLog = settings.LOG_FILE && rootAround(settings.LOG_FILE);
  if (aroundLog) {
    warnings.push(
      `LOG_FILE lies in the served folder ${aroundLog}. An old log under an unusual name would be served. Move it out.`,
    );
  }
  for (const key of ['TLS_KEY_FILE', 'AUTH_FILE'] as const) {
    for (const around of sources.flatMap(({ settings: { [key]: path } }) => (path && rootAround(path)) ?? [])) {
      warnings.push(
        `${key} lies in the served folder ${around}. It is refused, but another such file there would not be. Move it out.`,
      );
    }
  }
  return { identity, isLogInRoot: Boolean(aroundLog) };
}

/** A port that `previous` has open needs no right any more. */
export function checkPorts(
  settings: Settings,
  hasTls: boolean,
  previous: Config | undefined,
  { errors }: Findings,
): void {
  const keys = hasTls ? (['PORT', 'TLS_PORT'] as const) : (['PORT'] as const);
  for (const key of keys) {
    const isOpen = key === 'PORT' ? previous : previous?.certificates.length;
    if (isOpen || mayListenOn(settings[key])) continue;
    errors.push({
      text: `Port ${settings[key]} needs root or CAP_NET_BIND_SERVICE. Use sudo or the systemd unit, or set ${key} to 1024 or more.`,
      origin: [key],
    });
  }
  const { host, port } = settings.METRICS_LISTEN ? splitEndpoint(settings.METRICS_LISTEN) : { host: '', port: 0 };
  const isOnSameAddress = ['0.0.0.0', '::', host].includes(settings.BIND_ADDRESS);
  for (const key of keys.filter((it) => port > 0 && settings[it] === port && isOnSameAddress)) {
    errors.push({
      text: `${key} and METRICS_LISTEN are both ${port}. Each needs its own port.`,
      origin: [key, 'METRICS_LISTEN'],
    });
  }
  if (hasTls && settings.TLS_PORT === settings.PORT && settings.PORT !== 0) {
    errors.push({
      text: `PORT and TLS_PORT are both ${settings.PORT}. HTTP and HTTPS each need their own.`,
      origin: ['PORT', 'TLS_PORT'],
    });
  }
}

export function checkControlSocket(path: string, user: Config['user'], { errors }: Findings): void {
  const problem = existsSync(dirname(path))
    ? asAccount(user, () => creationProblem(dirname(path)))
    : 'its folder does not exist';
  const text = `${user?.name ?? 'This user'} cannot make CONTROL_SOCKET, ${path}: ${problem}. Name a path in a folder that this user can write to.`;
  if (problem) errors.push({ text, origin: ['CONTROL_SOCKET'] });
}

/** One site's trouble is not another's. So it is an error only if every root is at fault, and none was in use before. */
function usableSites(
  { sites, sources: [main] }: Pick<Config, 'sites' | 'sources'>,
  previous: Config | undefined,
  disks: Disks,
  { errors, outages }: Findings,
): Site[] {
  const problems = sites.map(({ root }) => folderProblem(root, disks));
  const mayServe = sites.some(
    ({ root }, index) => [undefined, SILENT].includes(problems[index]) || previous?.layout.rootNames.has(root),
  );
  for (const [index, { root, hosts, source }] of sites.entries()) {
    if (!problems[index]) continue;
    const [label, origin] =
      source !== main
        ? [`${source.file}: DOCUMENT_ROOT`, []]
        : root === main.settings.DOCUMENT_ROOT
          ? ['DOCUMENT_ROOT', ['DOCUMENT_ROOT']]
          : [`VIRTUAL_HOSTS: the folder of ${hosts[0]}`, ['VIRTUAL_HOSTS']];
    const text = `${label}, ${root}, ${problems[index]}`;
    const risk = hasPassword(source.settings)
      ? ' Until then, its password protects no file that lies under another name.'
      : '';
    if (mayServe) outages.push(`${text} Its site works again once this is fixed.${risk}`);
    else errors.push({ text, origin });
  }
  return sites.filter((_, index) => !problems[index]);
}

function folderProblem(folder: string, disks: Disks): string | undefined {
  try {
    // The dot makes this need the right to enter the folder as well as to list it.
    disks.at(folder, () => opendirSync(`${folder}/.`).closeSync());
    return undefined;
  } catch (error) {
    if (error instanceof SilentDisk) return SILENT;
    if (errorCode(error) === 'ENOENT') return 'does not exist. Create it, or name another folder.';
    if (errorCode(error) === 'ENOTDIR') return 'is not a directory. Name the folder that holds the site.';
    const isDenied = ['EACCES', 'EPERM'].includes(errorCode(error));
    const remedy = isDenied ? 'Let this user read and enter it and the folders above it.' : 'Check its disk.';
    return `cannot be read (${reason(error)}). ${remedy}`;
  }
}
