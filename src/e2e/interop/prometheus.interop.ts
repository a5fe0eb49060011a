import { spawnSync } from 'node:child_process';
import { findPrograms } from '../../harness/programs';
import { freePort } from '../../harness/server-process';
import { recipeBlocks, recipeSettings, scratch, serveHttps, TestServer, until } from '../support';

const programs = findPrograms('prometheus', 'promtool');

test("promtool finds no fault with the metrics, and Prometheus scrapes them by the docs' recipe", async () => {
  const [port, webPort] = [await freePort(), await freePort()];
  expect(recipeSettings('Monitoring')).toEqual({ METRICS_LISTEN: '9180' });
  const server = await serveHttps({ METRICS_LISTEN: port, SITE_PREFIX: '/a"\\é' });
  await server.reload();
  await server.getSecurely('/a%22%5C%C3%A9/hello.txt');

  const input = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(spawnSync(programs.promtool, ['check', 'metrics'], { input, encoding: 'utf8' })).toMatchObject({
    status: 0,
    stderr: '',
  });

  const jobs = recipeBlocks('Monitoring', 'yaml')[0].replace('9180', port);
  const cwd = scratch({ 'prometheus.yml': `global: { scrape_interval: 200ms }\nscrape_configs:\n${jobs}` });
  const flags = [
    '--config.file=prometheus.yml',
    '--storage.tsdb.path=data',
    `--web.listen-address=127.0.0.1:${webPort}`,
  ];
  await new TestServer([programs.prometheus, ...flags], { cwd }).allow(/./).accepting(webPort);
  const query = encodeURIComponent('nasmserver_responses_total{class="2xx"} > 0');
  const found = await until(async () => {
    const reply = await fetch(`http://127.0.0.1:${webPort}/api/v1/query?query=${query}`);
    return reply.ok && (await reply.json()).data.result[0];
  });
  expect(found).toMatchObject({ metric: { site: '/a"\\é/ on any host' }, value: [expect.any(Number), '1'] });
});
