import { setTimeout as sleep } from 'node:timers/promises';
import { SchemaType, type SchemaRegistry } from '@kafkajs/confluent-schema-registry';

const CONFLICT_RETRIES = 10;
const CONFLICT_WAIT_MS = 300;

/**
 * Registers a schema as another producer would, and returns its id. Apicurio can answer with 409 or 500 while it
 * registers another test's schema, so those are retried.
 */
export async function registerSchema(
  registry: SchemaRegistry,
  schema: { type: SchemaType; schema: string },
  subject: string,
) {
  for (let retries = CONFLICT_RETRIES; ; retries--) {
    try {
      return (await registry.register(schema as never, { subject })).id;
    } catch (error) {
      if (retries === 0 || ![409, 500].includes((error as { status: number }).status)) throw error;
      await sleep(Math.random() * CONFLICT_WAIT_MS);
    }
  }
}

export const registerAvro = (registry: SchemaRegistry, schema: string, subject: string) =>
  registerSchema(registry, { type: SchemaType.AVRO, schema }, subject);
