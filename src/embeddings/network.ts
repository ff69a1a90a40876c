import { setImmediate } from 'node:timers/promises';
import { messageOf, UsageError } from '../errors';
import { loadRuntime, type Runtime, type Session, type Tensor, type Tokenizer } from './runtime';

const MOST_TOKENS = 128;
/** Nearly always more than those tokens. The rest of a long text need not be tokenised. */
const MOST_CHARACTERS = 1500;

/** A loaded encoder. It takes one text at a time, because a quantised one gives a text other values in another batch. */
export class Network {
  private constructor(
    private readonly runtime: Runtime,
    private readonly session: Session,
    private readonly tokenizer: Tokenizer,
  ) {}

  static async load(name: string, model: Buffer, tokenizer: Buffer): Promise<Network> {
    const runtime = loadRuntime();
    try {
      // The threads and the replicas of chistream share the cores among them.
      const options = { intraOpNumThreads: 1, interOpNumThreads: 1, logSeverityLevel: 3 };
      const session = await runtime.InferenceSession.create(model, options);
      const network = new Network(runtime, session, new runtime.Tokenizer(JSON.parse(tokenizer.toString()), {}));
      await network.vectorOf('a trial');
      return network;
    } catch (error) {
      throw new UsageError(`${name} is no sentence encoder that chistream can run (${messageOf(error)}).`, {
        cause: error,
      });
    }
  }

  /** The sum of its tokens' vectors, which has the direction of their mean. */
  async vectorOf(text: string): Promise<Float64Array> {
    const { runtime, session } = this;
    const all = this.tokenizer.encode(text.slice(0, MOST_CHARACTERS).toWellFormed()).ids;
    // The last token marks the end.
    const ids = all.length > MOST_TOKENS ? [...all.slice(0, MOST_TOKENS - 1), all.at(-1)!] : all;
    const tensorOf = (input: string): Tensor => {
      const values = ids.map((id) => (input === 'input_ids' ? id : Number(input === 'attention_mask')));
      return new runtime.Tensor('int64', BigInt64Array.from(values, BigInt), [1, ids.length]);
    };
    const outputs = await session.run(Object.fromEntries(session.inputNames.map((input) => [input, tensorOf(input)])));
    const { data, dims } = outputs[session.outputNames[0]];
    const sum = new Float64Array(dims.at(-1)!);
    for (let at = 0; at < data.length; at += sum.length) {
      for (let i = 0; i < sum.length; i++) sum[i] += data[at + i] as number;
    }
    // Heartbeats and probes get their turn.
    await setImmediate();
    return sum;
  }
}
