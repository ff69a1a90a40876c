import { createRequire } from 'node:module';

/** What package.json says of this release. */
export const RELEASE = createRequire(__filename)('../package.json') as { version: string; description: string };
