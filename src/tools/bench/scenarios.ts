import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../../core/errors';
import { requestHead } from '../../harness/client';
import { inLanes } from '../../harness/lanes';
import { memoryMiB } from '../../harness/processes';
import type { Workspace } from '../../harness/run-tool';
import type { ServerProcess } from '../../harness/server-process';
import { downloadAlbum, writeAlbum, zipAlbum } from './album';
import { loadGallery, ROUND_TRIP_MS } from './browser';
import { type Contender, fromOtherBuild, loginFor, outputOf, startContender } from './contenders';
import { spawnRate } from './empty-program';
import { cpuUsed, totalPss, workerPeak } from './footprint';
import { firstScreenBytes, PHOTOS, writePhotos } from './grid';
import { HARD_HEADS } from './hard-heads';
import { ab, ask, download, downloadSecurely, milliseconds, underGuessing } from './load';
import { IMAGES, LISTED_ENTRIES, type Site } from './site';

const LOAD_SECONDS = 3;
const IDLE_SECONDS = 5;
/** V8 tidies a process's heap once, some eight seconds after it falls idle. */
const TIDIED_MS = 12_000;
/** More requests than there are workers started ahead. */
const LEAD_IN = 40;

const RELOAD_POLL_MS = 10;
const LONGEST_RELOAD_MS = 60_000;

const BROWSER = { Host: '127.0.0.1', 'Accept-Encoding': 'gzip, deflate, br', Connection: 'close' };

type Measure = () => Promise<number>;

/** A bound on one figure, as a multiple of another if one is named. */
export type Target = [figure: string, bound: 'at least' | 'at most', ratio: number, of?: string];

export interface Scenario {
  title: string;
  rounds: number;
  /** Each round takes all of these in turn. */
  figures: Record<string, Measure>;
  targets: Target[];
}

export interface Bench {
  workspace: Workspace;
  /** The launcher of a build to compare with. */
  otherBuild?: string;
  site: Site;
  /** The server by this name, warmed up. It runs until the scenario ends. */
  server(name: Contender): Promise<ServerProcess>;
}

const OURS: Contender[] = ['default', 'Node workers', 'reuse'];
const PEERS: Contender[] = ['nginx', 'busybox', 'sirv-cli', 'http-server'];
const MANY_SITES = 'default, 500 protected sites';
const LISTINGS = 'default, site features on';
const BROWSE = 'default, --browse';
const ALL = [...OURS, ...PEERS];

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
    const server = await startContender(name, workspace, bench.otherBuild);
    const figure = await measure(server);
    await server.stop();
    return figure;
  };

  const sustained = async (port: number, clients: number, isSecure = false, flags: string[] = []): Promise<number> => {
    // Uses up the workers that were started ahead, which would flatter the rate.
    await ab(port, site.small, 16, { requests: LEAD_IN }, isSecure, flags);
    return ab(port, site.small, clients, { seconds: LOAD_SECONDS }, isSecure, flags);
  };

  const loggedIn = ({ port }: ServerProcess): Promise<number> =>
    sustained(port, 16, false, loginFor('default, bcrypt'));

  const loadPage = (port: number, count: number): Promise<number> => {
    const files = site.page.slice(0, count);
    return milliseconds(() => inLanes(6, () => files.length > 0 && download(port, files.shift()!, 'content')));
  };

  const list = async (port: number, query = ''): Promise<void> => {
    const { text } = await ask(port, requestHead(`/many/${query}`));
    if (!text.includes(`file-${LISTED_ENTRIES - 1}.txt`) && !text.includes('There are more'))
      throw new UserError('The listing is not whole.');
  };

  const longestWaitInReload = async (name: Contender): Promise<number> => {
    const { child, port } = await bench.server(name);
    const reloads = (): number => readFileSync(outputOf(name, workspace), 'latin1').split('] Reloaded').length;
    let longest = 0;
    child.kill('SIGHUP');
    for (const before = reloads(), start = performance.now(); reloads() === before; await sleep(RELOAD_POLL_MS)) {
      if (performance.now() - start > LONGEST_RELOAD_MS) throw new UserError('The reload did not end.');
      longest = Math.max(longest, await milliseconds(() => download(port, site.small, 'content')));
    }
    return longest;
  };

  /** A folder of the site that only some scenarios need. */
  const madeBy = (write: (folder: string) => void, name: string): string => {
    const folder = `${workspace.folder}/www/${name}`;
    if (!existsSync(folder)) write(folder);
    return folder;
  };

  const eachFresh = (names: Contender[], measure: Parameters<typeof fresh>[1]): Record<string, Measure> =>
    Object.fromEntries(names.map((name) => [name, () => fresh(name, measure)]));

  return {
    request: {
      title: 'One request for a small page to an idle server, ms',
      rounds: 21,
      figures: each(ALL, async ({ port }) => 1000 / (await ab(port, site.small, 1, { requests: 1 }))),
      targets: [['default', 'at most', 1.5, 'http-server']],
    },
    page: {
      title: '18 files of 1 KiB, 6 at a time, ms',
      rounds: 11,
      figures: each(ALL, ({ port }) => loadPage(port, 18)),
      targets: [['default', 'at most', 1.5, 'http-server']],
    },
    'heavy-page': {
      title: '60 files of 1 KiB, 6 at a time, ms',
      rounds: 7,
      figures: each([...ALL, 'default, 100 spares'], ({ port }) => loadPage(port, 60)),
      targets: [
        ['default', 'at most', 6, 'http-server'],
        ['default, 100 spares', 'at most', 2, 'http-server'],
        ['reuse', 'at most', 1, 'http-server'],
      ],
    },
    network: {
      title: `${IMAGES} images of 10 KiB in Chromium, by HTTPS, with a round trip of ${ROUND_TRIP_MS} ms, ms`,
      rounds: 7,
      figures: each(['default, HTTPS', 'default, HTTP/1.1, HTTPS', 'nginx, HTTPS'], ({ port }) => loadGallery(port)),
      targets: [['default, HTTP/1.1, HTTPS', 'at most', 1.3, 'nginx, HTTPS']],
    },
    boot: {
      title: 'Sustained small page, 16 clients, a process for each request, requests/s',
      rounds: 5,
      figures: {
        ...each(['default', 'Node workers'], ({ port }) => sustained(port, 16)),
        'empty spawns': () => spawnRate(workspace, LOAD_SECONDS),
      },
      targets: [
        ['default', 'at least', 8, 'Node workers'],
        ['default', 'at least', 0.65, 'empty spawns'],
      ],
    },
    rules: {
      title: 'Sustained small page, 16 clients, with _redirects, requests/s',
      rounds: 5,
      figures: each(['default', 'default, 100 rules', 'default, 2000 rules'], ({ port }) => sustained(port, 16)),
      targets: [
        ['default, 100 rules', 'at least', 0.9, 'default'],
        ['default, 2000 rules', 'at least', 0.5, 'default'],
      ],
    },
    admission: {
      title: 'Sustained small page, 16 clients, with several sites or a password, requests/s',
      rounds: 7,
      figures: {
        ...each(['default', 'default, 50 sites'], ({ port }) => sustained(port, 16)),
        ...each(['default, bcrypt', fromOtherBuild('default, bcrypt')], loggedIn),
        ...each(
          ['default, bcrypt'],
          (server) => underGuessing(server.port, () => loggedIn(server)),
          ', under guessing',
        ),
      },
      targets: [
        ['default, 50 sites', 'at least', 0.95, 'default'],
        ['default, bcrypt', 'at least', 0.9, 'default'],
        ['default, bcrypt, under guessing', 'at least', 0.5, 'default'],
      ],
    },
    'sites-memory': {
      title: 'Idle memory of all processes (PSS) with many protected sites, MiB',
      rounds: 3,
      figures: eachFresh(['default, 50 protected sites', MANY_SITES, fromOtherBuild(MANY_SITES)], ({ pids }) =>
        totalPss(pids),
      ),
      targets: [[MANY_SITES, 'at most', 1.6, 'default, 50 protected sites']],
    },
    reload: {
      title: 'The longest that a request takes during a reload, ms',
      rounds: 3,
      figures: Object.fromEntries(
        [MANY_SITES, fromOtherBuild(MANY_SITES)].map((name) => [name, () => longestWaitInReload(name as Contender)]),
      ),
      targets: [[MANY_SITES, 'at most', 500]],
    },
    builds: {
      title: 'Sustained small page, 16 clients, beside another build, requests/s',
      rounds: 7,
      figures: each(['default', fromOtherBuild('default'), 'reuse', fromOtherBuild('reuse'), 'sirv-cli'], ({ port }) =>
        sustained(port, 16),
      ),
      targets: [
        ['default', 'at least', 1.15, fromOtherBuild('default')],
        ['reuse', 'at least', 1.2, fromOtherBuild('reuse')],
        ['reuse', 'at least', 1.1, 'sirv-cli'],
      ],
    },
    bytes: {
      title: "A page's first load, KiB with the heads",
      rounds: 1,
      figures: each(['default', 'default, --site', 'nginx, gzip'], async ({ port }) => {
        const replies = await Promise.all(site.firstLoad.map((path) => ask(port, requestHead(path, BROWSER))));
        return replies.reduce((sum, { head, body }) => sum + head.length + body.length, 0) / 1024;
      }),
      targets: [['default, --site', 'at most', 1.1, 'nginx, gzip']],
    },
    sustained: {
      title: 'Sustained small page, 16 clients, requests/s',
      rounds: 5,
      figures: {
        ...each(['reuse'], ({ port }) => sustained(port, 160), ', 160 clients'),
        ...each(
          ['default', 'reuse', 'reuse, 100 each', 'reuse, Node workers', ...PEERS, 'reuse, site features on'],
          ({ port }) => sustained(port, 16),
        ),
      },
      targets: [
        ['reuse', 'at least', 0.95, 'reuse, Node workers'],
        ['reuse, 100 each', 'at least', 15, 'default'],
        ['reuse', 'at least', 1.1, 'sirv-cli'],
        ['reuse', 'at least', 1.5, 'http-server'],
        ['reuse', 'at least', 6, 'busybox'],
        ['reuse', 'at least', 0.22, 'nginx'],
        ['reuse, 160 clients', 'at least', 0.8, 'reuse'],
      ],
    },
    'keep-alive': {
      title: 'Sustained small page, 16 clients that keep their connections, requests/s',
      rounds: 5,
      figures: each(['default, HTTP/1.1', 'reuse, HTTP/1.1', 'nginx', 'sirv-cli', 'http-server'], ({ port }) =>
        sustained(port, 16, false, ['-k']),
      ),
      targets: [],
    },
    large: {
      title: 'A 1 GiB file, MiB/s',
      rounds: 5,
      figures: each(
        ALL,
        async ({ port }) => 1024_000 / (await milliseconds(() => download(port, site.oneGiB, 'length'))),
      ),
      targets: [
        ['default', 'at least', 0.85, 'nginx'],
        ['reuse', 'at least', 0.5, 'nginx'],
      ],
    },
    https: {
      title: 'Sustained small page, 16 clients, a full handshake for each, requests/s',
      rounds: 5,
      figures: {
        ...each(['default'], ({ port }) => sustained(port, 16)),
        ...each(['default, HTTPS', fromOtherBuild('default, HTTPS')], ({ port }) => sustained(port, 16, true)),
      },
      targets: [['default, HTTPS', 'at least', 0.6, 'default']],
    },
    'https-large': {
      title: 'A 1 GiB file over HTTPS, MiB/s',
      rounds: 5,
      figures: each(
        ['default, HTTPS', 'nginx, HTTPS'],
        async ({ port }) =>
          1024_000 / (await milliseconds(() => downloadSecurely(port, site.oneGiB, workspace.folder))),
      ),
      targets: [['default, HTTPS', 'at least', 0.4, 'nginx, HTTPS']],
    },
    'https-memory': {
      title: "The primary's peak resident size after downloads over HTTPS, MiB",
      rounds: 3,
      figures: Object.fromEntries(
        [0, 1, 4].map((count) => [
          `after ${count} GiB`,
          () =>
            fresh('default, HTTPS', async ({ port, pid }) => {
              for (let done = 0; done < count; done++) await downloadSecurely(port, site.oneGiB, workspace.folder);
              return memoryMiB(pid, 'VmHWM');
            }),
        ]),
      ),
      targets: [['after 4 GiB', 'at most', 1.1, 'after 1 GiB']],
    },
    'large-memory': {
      title: "The worker's peak resident size while it sends 1 GiB, MiB",
      rounds: 3,
      figures: eachFresh(OURS, (server) => workerPeak(server, () => download(server.port, site.oneGiB, 'content'))),
      targets: [['default', 'at most', 8]],
    },
    'reuse-memory': {
      title: "A reused worker's resident size, MiB",
      rounds: 1,
      figures: Object.fromEntries(
        [10_000, 1_000_000].map((requests) => [
          `after ${requests} requests`,
          () =>
            fresh('reuse, one worker', async ({ port, workers }) => {
              await ab(port, site.small, 4, { requests }, false, ['-k']);
              return memoryMiB(workers[0]!, 'VmRSS') || Infinity;
            }),
        ]),
      ),
      targets: [['after 1000000 requests', 'at most', 1.1, 'after 10000 requests']],
    },
    listing: {
      title: `A listing of ${LISTED_ENTRIES} entries, ms`,
      rounds: 5,
      figures: each([LISTINGS, fromOtherBuild(LISTINGS), 'Node workers, site features on'], ({ port }) =>
        milliseconds(() => list(port)),
      ),
      targets: [
        [LISTINGS, 'at most', 1, 'Node workers, site features on'],
        [LISTINGS, 'at most', 0.8, fromOtherBuild(LISTINGS)],
      ],
    },
    search: {
      title: `A search of ${LISTED_ENTRIES} files, ms`,
      rounds: 5,
      figures: Object.fromEntries(
        Object.entries({ listing: '', 'one found': `?search=${LISTED_ENTRIES - 1}`, 'all match': '?search=file' }).map(
          ([name, query]) => [
            name,
            () => bench.server(BROWSE).then(({ port }) => milliseconds(() => list(port, query))),
          ],
        ),
      ),
      targets: [
        ['one found', 'at most', 1, 'listing'],
        ['all match', 'at most', 1, 'listing'],
      ],
    },
    zip: {
      title: 'A zip of 2 GiB of photos, MiB/s',
      rounds: 3,
      figures: {
        'zip -0 -r -': () => zipAlbum(madeBy(writeAlbum, 'album')),
        ...each([BROWSE], ({ port }) => downloadAlbum(port, '/album/')),
      },
      targets: [[BROWSE, 'at least', 1, 'zip -0 -r -']],
    },
    'zip-memory': {
      title: "The worker's peak resident size while it sends that zip, MiB",
      rounds: 1,
      figures: eachFresh([BROWSE], (server) => {
        madeBy(writeAlbum, 'album');
        return workerPeak(server, async () => void (await downloadAlbum(server.port, '/album/')));
      }),
      targets: [[BROWSE, 'at most', 16]],
    },
    grid: {
      title: `The first screen of a grid of ${PHOTOS} camera photos, MB`,
      rounds: 1,
      figures: each([BROWSE], async ({ port }) => {
        madeBy(writePhotos, 'photos');
        return (await firstScreenBytes(port, '/photos/')) / 1e6;
      }),
      targets: [[BROWSE, 'at most', 3]],
    },
    heads: {
      title: 'One request with a head that is hard to parse, ms',
      rounds: 7,
      figures: Object.fromEntries(
        Object.entries(HARD_HEADS).flatMap(([shape, head]) =>
          [3, 30].map((size) => [
            `${shape}, ${size} KiB`,
            () =>
              bench
                .server('default, site features on')
                .then(({ port }) => milliseconds(() => ask(port, head(size * 1024)))),
          ]),
        ),
      ),
      targets: Object.keys(HARD_HEADS).map((shape) => [`${shape}, 30 KiB`, 'at most', 10, `${shape}, 3 KiB`]),
    },
    'idle-memory': {
      title: 'Idle memory of all processes (PSS), MiB',
      rounds: 3,
      figures: eachFresh([...ALL, 'default, 100 spares'], (server) => totalPss(server.pids)),
      targets: [
        ['default', 'at most', 1.15, 'http-server'],
        ['reuse', 'at most', 1.05, 'default'],
      ],
    },
    'idle-cpu': {
      title: `CPU time of all processes in ${IDLE_SECONDS} idle seconds, ms`,
      rounds: 3,
      figures: each(['default', 'reuse'], (server) =>
        sleep(TIDIED_MS).then(() => cpuUsed(server.pids, IDLE_SECONDS * 1000)),
      ),
      targets: [['default', 'at most', 0]],
    },
  };
}
