import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { dependencies } from '../../../package.json';
import { UserError } from '../../errors';
import { findPrograms } from '../../harness/programs';
import { runTool, Workspace } from '../../harness/run-tool';
import { type Architecture, ARCHITECTURES, nodeTarball } from './node-runtime';

const RELEASE = resolve('dist/release');

function assemble(architecture: Architecture, workspace: string): string {
  const tarball = nodeTarball(architecture, 'dist/runtimes');
  execFileSync('tar', ['-xzf', tarball, '-C', workspace, 'package/bin/node', 'package/LICENSE']);

  const sources = {
    nasmserver: 'bin/nasmserver',
    install: 'install.sh',
    'instructions.txt': 'src/tools/bundle/instructions.txt',
    'env.example': 'env.example',
    www: 'www',
    docs: 'docs',
    'lib/cli.js': 'dist/cli.js',
    'lib/worker.js': 'dist/worker.js',
    'lib/rehearsal.html': 'dist/rehearsal.html',
    'lib/node': `${workspace}/package/bin/node`,
    'lib/licenses/node.txt': `${workspace}/package/LICENSE`,
    ...Object.fromEntries(
      Object.keys(dependencies).map((name) => [`lib/licenses/${name}.txt`, `node_modules/${name}/LICENSE`]),
    ),
  };
  const tree = `${workspace}/tree`;
  for (const [name, source] of Object.entries(sources)) cpSync(source, `${tree}/${name}`, { recursive: true });
  writeFileSync(`${tree}/lib/machine`, `${ARCHITECTURES[architecture].machine}\n`);
  // Without this, a package.json in a folder above the bundle could make Node read lib/ as ES modules.
  writeFileSync(`${tree}/lib/package.json`, '{ "type": "commonjs" }\n');
  execFileSync('chmod', ['-R', 'u=rwX,go=rX', tree]);
  return tree;
}

function isArchitecture(name: string): name is Architecture {
  return Object.hasOwn(ARCHITECTURES, name);
}

runTool((args) => {
  const known = Object.keys(ARCHITECTURES);
  const chosen = args.length > 0 ? args : known;
  if (!chosen.every(isArchitecture)) throw new UserError(`Choose from ${known.join(' and ')}, not: ${args.join(' ')}`);
  const { zip } = findPrograms('zip');

  mkdirSync(RELEASE, { recursive: true });
  for (const architecture of chosen) {
    const { folder } = new Workspace();
    const name = `nasmserver-linux-${architecture}.zip`;
    execFileSync(zip, ['-qrX', `../${name}`, '.'], { cwd: assemble(architecture, folder) });
    cpSync(`${folder}/${name}`, `${RELEASE}/${name}`);
    console.log(`Wrote dist/release/${name}`);
  }
  const zips = readdirSync(RELEASE).filter((name) => name.endsWith('.zip'));
  writeFileSync(`${RELEASE}/SHA256SUMS`, execFileSync('sha256sum', zips, { cwd: RELEASE }));
});
