import { setTimeout as sleep } from 'node:timers/promises';
import { inLanes } from '../../harness/lanes';
import type { Workspace } from '../../harness/run-tool';
import type { ServerProcess } from '../../harness/server-process';
import { type Contender, startContender } from './contenders';
import { forkRate, idlePss } from './empty-node';
import { cpuUsed, totalPss, workerPeak } from './footprint';
import { ab, download, milliseconds } from './load';
import type { Site, SiteFile } from './site';

const LOAD_SECONDS = 3;
const IDLE_SECONDS = 5;
/** V8 tidies a process's heap once, some eight seconds after it falls idle. */
const TIDIED_MS = 12_000;
/** More requests than there are workers started ahead. */
const LEAD_IN = 40;

type Measure = () => Promise<number>;

/** A bound on one figure, as a multiple of another. */
export type Target = [figure: string, bound: 'at least' | 'at most', ratio: number, of: string];

export interface Scenario {
  title: string;
  rounds: number;
  /** Each round takes all of these in turn. */
  figures: Record<string, Measure>;
  targets: Target[];
}

export interface Bench {
  workspace: Workspace;
  site: Site;
  /** The server by this name, warmed up. It runs until the scenario ends. */
  server(name: Contender): Promise<ServerProcess>;
}

const OURS: Contender[] = ['default', 'reuse'];
const ALL: Contender[] = [...OURS, 'nginx', 'busybox', 'sirv-cli', 'http-server'];

export function scenarios(bench: Bench): Record<string, Scenario> {
  const { workspace, site } = bench;

  const each = (
    names: Contender[],
    measure: (server: ServerProcess) => Promise<number>,
    suffix = '',
  ): Record<string, Measure> =>
    Object.fromEntries(names.map((name) => [name + suffix, async () => measure(await bench.server(name))]));

  const fresh = async (
    name: Contender,
    measure: (server: ServerProcess) => number | Promise<number>,
  ): Promise<number> => {
    const server = await startContender(name, workspace);
    const figure = await measure(server);
    await server.stop();
    return figure;
  };

  const sustained = async (port: number, clients: number): Promise<number> => {
    // Uses up the workers that were started ahead, which would flatter the rate.
    await ab(port, site.small, 16, { requests: LEAD_IN });
    return ab(port, site.small, clients, { seconds: LOAD_SECONDS });
  };

  const loadPage = (port: number): Promise<void> => {
    const files = [...site.page];
    return inLanes(6, () => files.length > 0 && download(port, files.shift()!, 'content'));
  };

  const peakFor =
    (name: Contender, file: SiteFile): Measure =>
    () =>
      fresh(name, (server) => workerPeak(server, () => download(server.port, file, 'content')));

  return {
    request: {
      title: 'One 1 KiB request to an idle server, ms',
      rounds: 21,
      figures: each(ALL, async ({ port }) => 1000 / (await ab(port, site.small, 1, { requests: 1 }))),
      targets: [['default', 'at most', 2, 'http-server']],
    },
    page: {
      title: '18 files of 1 KiB, 6 at a time, ms',
      rounds: 11,
      figures: each(ALL, ({ port }) => milliseconds(() => loadPage(port))),
      targets: [['default', 'at most', 5, 'http-server']],
    },
    boot: {
      title: 'Sustained 1 KiB, 16 clients, a process for each request, requests/s',
      rounds: 5,
      figures: {
        ...each(['default'], ({ port }) => sustained(port, 16)),
        'empty forks': () => forkRate(workspace, LOAD_SECONDS),
      },
      targets: [['default', 'at least', 0.85, 'empty forks']],
    },
    sustained: {
      title: 'Sustained 1 KiB, 16 clients, requests/s',
      rounds: 5,
      figures: {
        ...each(['reuse'], ({ port }) => sustained(port, 160), ', 160 clients'),
        ...each([...ALL.slice(1), 'reuse, site features on'], ({ port }) => sustained(port, 16)),
      },
      targets: [
        ['reuse', 'at least', 1.1, 'sirv-cli'],
        ['reuse', 'at least', 1.5, 'http-server'],
        ['reuse', 'at least', 6, 'busybox'],
        ['reuse', 'at least', 0.22, 'nginx'],
        ['reuse, 160 clients', 'at least', 0.8, 'reuse'],
      ],
    },
    large: {
      title: 'A 1 GiB file, MiB/s',
      rounds: 5,
      figures: each(
        ALL,
        async ({ port }) => 1024_000 / (await milliseconds(() => download(port, site.oneGiB, 'length'))),
      ),
      targets: OURS.map((name) => [name, 'at least', 0.5, 'nginx']),
    },
    'large-memory': {
      title: "The worker's peak resident size during one download, MiB",
      rounds: 3,
      figures: Object.fromEntries(
        OURS.flatMap((name) => [
          [`${name}, 100 MiB`, peakFor(name, site.hundredMiB)],
          [`${name}, 1 GiB`, peakFor(name, site.oneGiB)],
        ]),
      ),
      targets: OURS.map((name) => [`${name}, 1 GiB`, 'at most', 1, `${name}, 100 MiB`]),
    },
    'idle-memory': {
      title: 'Idle memory of all processes (PSS), MiB',
      rounds: 3,
      figures: {
        default: () => fresh('default', (server) => totalPss(server.pids)),
        '21 empty processes': () => idlePss(workspace, 21),
      },
      targets: [['default', 'at most', 1.2, '21 empty processes']],
    },
    'idle-cpu': {
      title: `CPU time of all processes in ${IDLE_SECONDS} idle seconds, ms`,
      rounds: 3,
      figures: each(OURS, (server) => sleep(TIDIED_MS).then(() => cpuUsed(server.pids, IDLE_SECONDS * 1000))),
      targets: [],
    },
  };
}
