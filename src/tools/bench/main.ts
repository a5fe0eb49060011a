import { availableParallelism, cpus } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { UserError } from '../../core/errors';
import { selfSigned } from '../../harness/certificate';
import { findPrograms } from '../../harness/programs';
import { atRest } from '../../harness/rest';
import { runTool, Workspace } from '../../harness/run-tool';
import type { ServerProcess } from '../../harness/server-process';
import { type Contender, isOtherBuild, isSecure, loginFor, startContender } from './contenders';
import { ab, download } from './load';
import { report } from './report';
import { type Bench, type Scenario, scenarios } from './scenarios';
import { type Site, writeSite } from './site';

const WARM_UP_SECONDS = 3;

class Servers implements Bench {
  readonly workspace = new Workspace();
  readonly site: Site = writeSite(`${this.workspace.folder}/www`);
  otherBuild?: string;
  private readonly running = new Map<Contender, ServerProcess>();

  async server(name: Contender): Promise<ServerProcess> {
    let server = this.running.get(name);
    if (!server) {
      server = await startContender(name, this.workspace, this.otherBuild);
      this.running.set(name, server);
      if (!isSecure(name) && loginFor(name).length === 0) await download(server.port, this.site.small, 'content');
      await ab(server.port, this.site.small, 16, { seconds: WARM_UP_SECONDS }, isSecure(name), loginFor(name));
      await this.rest();
    }
    return server;
  }

  rest(): Promise<void> {
    return atRest(() => [...this.running.values()].flatMap(({ pids }) => pids));
  }

  async stopAll(): Promise<void> {
    for (const server of this.running.values()) await server.kill();
    this.running.clear();
  }
}

async function measure({ figures, rounds }: Scenario, servers: Servers): Promise<Record<string, number[]>> {
  const samples: Record<string, number[]> = {};
  for (let round = 0; round < rounds; round++) {
    for (const [name, takeSample] of Object.entries(figures)) {
      if (isOtherBuild(name) && !servers.otherBuild) continue;
      await servers.rest();
      (samples[name] ??= []).push(await takeSample());
    }
  }
  await servers.stopAll();
  return samples;
}

runTool(async (args) => {
  const options = { beside: { type: 'string' } } as const;
  const { values, positionals: chosen } = parseArgs({ args, options, allowPositionals: true });
  findPrograms('ab', 'cc', 'chromium', 'curl', 'ffmpeg', 'zip', 'nginx', 'busybox', 'sirv', 'http-server');
  const servers = new Servers();
  servers.otherBuild = values.beside && resolve(values.beside);
  selfSigned(servers.workspace.folder);
  const all = scenarios(servers);
  const unknown = chosen.find((name) => !Object.hasOwn(all, name));
  if (unknown) throw new UserError(`There is no scenario "${unknown}". Choose from: ${Object.keys(all).join(', ')}`);

  console.log(`${availableParallelism()} cores (${cpus()[0]?.model}), Node ${process.version}`);
  for (const [name, scenario] of Object.entries(all)) {
    if (chosen.length === 0 || chosen.includes(name)) console.log(report(scenario, await measure(scenario, servers)));
  }
});
