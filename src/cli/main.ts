#!/usr/bin/env node
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { Command as Program, CommanderError } from 'commander';
import { Failure } from '../errors';
import { WriteFailure } from '../formats/output/files';
import { RELEASE } from '../release';
import { register, type Command } from './command';

const load = createRequire(__filename);
const names = readdirSync(path.join(__dirname, 'commands'))
  .filter((file) => file.endsWith('.js'))
  .map((file) => file.slice(0, -3));
const commandNamed = (name: string): Command => (load(`./commands/${name}.js`) as { command: Command }).command;

async function main(args: string[]): Promise<void> {
  const program = new Program('chistream').exitOverride().showHelpAfterError('Add --help for usage.');

  program
    .version(RELEASE.version)
    .description(RELEASE.description)
    .addHelpText('after', '\nExample:\n  chistream run reviews.json.gz --out results');
  const knownOptions = (): Set<string> => new Set(names.flatMap((name) => Object.keys(commandNamed(name).options)));
  // Loading every command would add their libraries to each start.
  for (const name of names.includes(args[0]) ? [args[0]] : names) {
    register(program, name, commandNamed(name), knownOptions);
  }
  await program.parseAsync(args, { from: 'user' });
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const { code, syscall, message, stack, logged } = error as NodeJS.ErrnoException & { logged?: boolean };
  const remedy = code === 'ENOSPC' ? '. The disk is full: free some space or choose another folder.' : '';
  if (!logged) process.stderr.write(`chistream: ${error instanceof Failure || syscall ? message + remedy : stack}\n`);
  return error instanceof Failure ? error.exitCode : 1;
}

// A reader such as `head` may close the pipe once it has seen enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? 0 : report(new WriteFailure('the standard output', error))),
);

void main(process.argv.slice(2))
  .then(() => 0, report)
  .then((code) => {
    process.stdout.write('', () => process.stderr.write('', () => process.exit(code)));
  });
