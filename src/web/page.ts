import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { PageData, ReportParts } from './views/data';

/** From src/ as from dist/. A browser hashes a script after it has normalised the line ends. */
const built = (name: string): string =>
  readFileSync(path.join(__dirname, '../../dist/web', name), 'utf8').replaceAll('\r\n', '\n');

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** Without a `<`, no text can end the element or open a comment. */
const dataElement = ([id, value]: [string, unknown]): string =>
  `<script type="application/json" id="${id}-data">${JSON.stringify(value).replaceAll('<', '\\u003c')}</script>`;

/** The explorer as one page that loads nothing. Its policy allows only the script and the style that are in it. */
export function explorerPage(page: PageData, parts?: ReportParts): string {
  const script = built('explorer.js');
  const style = built('explorer.css');
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    ...(page.kind === 'live' ? ["connect-src 'self'"] : []),
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<link rel="icon" href="data:,">
<title>chistream</title>
<style>${style}</style>
</head>
<body>
<div id="explorer"><noscript>This page needs JavaScript.</noscript></div>
${Object.entries({ page, ...parts })
  .map(dataElement)
  .join('\n')}
<script>${script}</script>
</body>
</html>
`;
}
