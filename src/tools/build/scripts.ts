import { build, type BuildOptions, type Plugin } from 'esbuild';
import { MEDIA_TABLE } from '../../core/site/media-table';
import { iconRules } from './listing-icons';

/** Puts the finished table in place of the code that makes it, so that no worker loads `mime`. */
const builtInMediaTable: Plugin = {
  name: 'media-table',
  setup(bundler) {
    const contents = `export const MEDIA_TABLE = ${JSON.stringify(MEDIA_TABLE)};`;
    bundler.onLoad({ filter: /[/]site[/]media-table\.ts$/ }, () => ({ contents }));
  },
};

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

/** What both kinds of worker are built with. */
async function common(): Promise<BuildOptions> {
  const define = {
    LISTING_STYLE: JSON.stringify((await bundleForBrowser('src/browser/listing.css')) + iconRules()),
    LISTING_SCRIPT: JSON.stringify(await bundleForBrowser('src/browser/listing.ts')),
  };
  return { bundle: true, logLevel: 'warning', plugins: [builtInMediaTable], define };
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
    ...(await common()),
    entryPoints,
    outdir,
    platform: 'node',
    target: 'node20',
    loader: { '.html': 'copy', '.service': 'copy' },
  });
}

/** On the neutral platform, an import from Node is an error. */
export async function bundleForQuickJs(entry: string): Promise<string> {
  const options = { platform: 'neutral', format: 'iife', target: 'es2023', minify: true, write: false } as const;
  const { outputFiles } = await build({ ...(await common()), ...options, entryPoints: [entry] });
  return outputFiles[0]!.text;
}
