import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { groupBy, unique } from '../lambda/core/common/collections';

interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly license: string;
}

/** The licence of every package that one of the bundled files belongs to. Equal texts are given once. */
export function licenceNotices(bundledFiles: readonly string[]): string {
  const folders = unique(
    bundledFiles.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []),
  ).sort();
  const packages = folders.map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as Manifest;
    const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    const text = files.map((file) => readFileSync(join(folder, file), 'utf8').trim()).join('\n\n');
    return { title: `${name} ${version} (${license})`, text: text || `Licensed under ${license}.` };
  });
  const sections = [...groupBy(packages, ({ text }) => text)].map(
    ([text, group]) => `${group.map(({ title }) => title).join('\n')}\n\n${text}\n`,
  );
  return ['cdk-clone-alarms bundles the following packages.\n', ...sections].join(`\n${'='.repeat(80)}\n\n`);
}
