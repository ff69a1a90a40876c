import { Failure } from '../../../errors';

interface ClientError extends Error { type?: string; retriable?: boolean }

/** The request was given up with no answer, so it may or may not have taken effect. */
export class NoAnswer extends Error {}

/** kafkajs wraps an error each time it passes one of its retriers. */
export function rootCause(error: unknown): ClientError {
  const { cause, name } = error as Error;
  return cause && name.startsWith('KafkaJS') ? rootCause(cause) : (error as ClientError);
}

/** The name of the broker's error code, if the broker answered with one. */
export const codeOf = (error: unknown): string | undefined => rootCause(error).type;

/** The broker answered, did nothing, and may well succeed if it is asked again. */
export function isPassingRefusal(error: unknown): boolean {
  const { type, retriable } = rootCause(error);
  return type !== undefined && retriable === true;
}

export function isUnreachable(error: unknown): boolean {
  const cause = rootCause(error);
  return cause instanceof NoAnswer || /^KafkaJS(Connection|BrokerNotFound|NoBroker|LockTimeout|RequestTimeout|\w*MetadataNotLoaded)/.test(cause.name);
}

/** Whether the error came from the broker or the way to it, and not from chistream. */
export const isKafkaError = (error: unknown): boolean => error instanceof NoAnswer || (error as Error).name.startsWith('KafkaJS');

/** The failure to stop with, for an error that only the operator can mend. */
export function operatorFailure(error: unknown): Failure | undefined {
  const { name, type = '', message } = rootCause(error);
  // The same error is raised when a broker goes away in the middle of the exchange.
  if ((name === 'KafkaJSSASLAuthenticationError' && !/connection|connected/i.test(message)) || /SASL_(AUTHENTICATION|MECHANISM)/.test(type)) {
    return new Failure(`the broker refused the credentials (${message}). Check --sasl-mechanism, --sasl-username and the password.`);
  }
  const alert = /alert (bad certificate|unsupported certificate|certificate \w+|unknown ca)/.exec(message)?.[1];
  if (alert) return new Failure(`the broker wants a client certificate that it trusts (TLS alert "${alert}"). Check --tls-cert and --tls-key.`);
  if (type.endsWith('AUTHORIZATION_FAILED')) {
    return new Failure(`the broker denied access (${type}). Grant this user the topics, groups and transactional ids that start with the prefix.`);
  }
  if (type === 'INVALID_SESSION_TIMEOUT') {
    return new Failure('the broker refused --session-timeout. It must lie between its group.min.session.timeout.ms and group.max.session.timeout.ms.');
  }
  if (type === 'FENCED_INSTANCE_ID') return new Failure('another replica runs with the same --instance-id. Give each its own.');
  if (type === 'MESSAGE_TOO_LARGE' || type === 'RECORD_LIST_TOO_LARGE') {
    return new Failure("the broker refused a batch of under 1 MiB. Restore the topic's max.message.bytes to at least the default, 1048588.");
  }
  return undefined;
}
