import { API_KEYS } from '../../src/runtime/kafka/client/protocol/apis';
import { requestOf } from '../../src/runtime/kafka/client/protocol/wire';
import { withSession } from '../support/topics';

API_KEYS.AlterClientQuotas = 49;

/** Limits the bytes a second of chistream's own client id. A direction that is left out is not limited. */
export async function setQuota(brokers: string, { produce, fetch }: { produce?: number; fetch?: number } = {}) {
  const rates = Object.entries({ producer_byte_rate: produce, consumer_byte_rate: fetch });
  const request = requestOf({
    api: 'AlterClientQuotas',
    version: 0,
    write(out) {
      out.array(['chistream'], (name) => {
        out.array([name], () => out.string('client-id').string(name));
        out.array(rates, ([key, rate]) =>
          out
            .string(key)
            .writeDouble(rate ?? 0)
            .writeBoolean(rate === undefined),
        );
      });
      out.writeBoolean(false);
    },
    read: (input) => input.array(() => input.readInt16()),
  });
  const [code] = await withSession(
    (session) => session.call(async (routes) => (await routes.controller()).send<number[]>(request)),
    brokers,
  );
  if (code !== 0) throw new Error(`the broker refused the quota with error ${code}`);
}
