import { readFileSync } from 'node:fs';
import { build, type BuildOptions, type Plugin, transform } from 'esbuild';
import type { Constant } from '../../core/constants';
import { MEDIA_TABLE } from '../../core/site/media-table';
import { iconRules } from './listing-icons';

async function bundleForBrowser(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    write: false,
    target: 'es2022',
  });
  return outputFiles[0]!.text.trim();
}

export async function constants(): Promise<Record<Constant, string>> {
  const errorPageStyle = /<style>(.*)<\/style>/s.exec(readFileSync('www/@errordocs/404.html', 'utf8'))![1]!;
  return {
    'media table': MEDIA_TABLE,
    'error style': (await transform(errorPageStyle, { loader: 'css', minify: true })).code.trim(),
    'listing style': (await bundleForBrowser('src/browser/listing.css')) + iconRules(),
    'listing script': await bundleForBrowser('src/browser/listing.ts'),
  };
}

/** Each text takes the place of the module by that name in core/. */
function replacing(modules: Record<string, string>): BuildOptions {
  const setup: Plugin['setup'] = (bundler) => {
    for (const [name, contents] of Object.entries(modules))
      bundler.onLoad({ filter: new RegExp(`/core/${name}\\.ts$`) }, () => ({ contents }));
  };
  return { bundle: true, logLevel: 'warning', plugins: [{ name: 'replace', setup }] };
}

/** The primary, the Node worker, the loader and the hasher, and the two files that go with them as they are. */
export async function bundleForNode(outdir: string): Promise<void> {
  const entryPoints = {
    cli: 'src/cli.ts',
    worker: 'src/worker/node/main.ts',
    loader: 'src/loader/main.ts',
    hasher: 'src/hasher/main.ts',
    'warm-up': 'src/worker/node/warm-up.html',
    nasmserver: 'src/tools/build/nasmserver.service',
  };
  await build({
    ...replacing({
      constants: `const all = ${JSON.stringify(await constants())}; export const constant = (name) => all[name];`,
    }),
    entryPoints,
    outdir,
    platform: 'node',
    target: 'node20',
    loader: { '.html': 'copy', '.service': 'copy' },
  });
}

const FOR_QUICKJS = {
  constants: 'export const constant = (name) => native.constant(name);',
  'site/listings': 'let loaded; export const loadListings = () => (loaded ??= native.loadListings());',
};

/** On the neutral platform, an import from Node is an error. */
export async function bundleForQuickJs(entry: string, more: BuildOptions = {}): Promise<string> {
  const options = { platform: 'neutral', format: 'iife', target: 'es2023', minify: true, write: false } as const;
  const { outputFiles } = await build({ ...replacing(FOR_QUICKJS), ...more, ...options, entryPoints: [entry] });
  return outputFiles[0]!.text;
}

/** A script whose value is the module. It has its own copies of the few pure functions that it shares with the worker. */
export function bundleListings(): Promise<string> {
  return bundleForQuickJs('src/core/listing/main.ts', { globalName: 'listings', footer: { js: 'listings' } });
}
