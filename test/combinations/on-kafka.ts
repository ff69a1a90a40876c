import { ok, strictEqual } from 'node:assert';
import { existsSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { scopeOf } from '../support/changes';
import { BIN, scratch } from '../support/cli';
import { ServiceProcess, TestPipeline } from '../support/kafka';
import { predictionsFor, recordsOf } from '../support/predictions';
import { seededRandom } from '../support/random';
import { examplesThatCount } from '../support/stored-rows';
import { createTopic, produceWithKafkajs, storeOf } from '../support/topics';
import { until } from '../support/wait';
import { call } from '../web/serving';
import {
  checkAnswers,
  checkCounts,
  checkExamples,
  checkKeptTexts,
  checkModel,
  checkModelRows,
  checkTexts,
  modelIn,
  probesFor,
} from './checks';
import { pick } from './draw';
import type { Change, Round } from './history';
import { PlainModel } from './plain-model';
import { type Combination, pipelineFlags, textFlags, trainerFlags, WINDOW_DAYS } from './settings';
import { openTopic, writeFile } from './writers';

/** With the main.js of an earlier release here, that release sets the pipeline up and plays the first round. */
const EARLIER_RELEASE = process.env.TEST_UPGRADE_FROM;
const SERVICE_FLAGS = ['--session-timeout', '6000', '--commit-interval', '100'];

/** A pipeline on the tests' broker, with the services that its settings call for. */
class Scene {
  readonly pipeline = new TestPipeline();
  private readonly services = new Map<string, ServiceProcess>();
  private readonly stateDirs = new Map<string, string>();
  private readonly questions = `${this.pipeline.prefix}-questions`;
  private readonly answers = `${this.pipeline.prefix}-answers`;
  private readonly input: string;
  private produce?: (changes: Change[]) => Promise<void>;
  private plain: PlainModel;
  private pinned?: ReturnType<typeof modelIn>;
  /** What the last `run` wrote. */
  private runFolder = '';

  constructor(
    private readonly seed: number,
    private readonly combination: Combination,
  ) {
    this.plain = new PlainModel(combination);
    this.input = combination.source.endsWith('topic') ? `${this.pipeline.prefix}-rows` : this.pipeline.topic('reviews');
  }

  private get isRun() {
    return this.combination.source === 'run over Kafka';
  }

  private get serviceNames() {
    const { training, classify } = this.combination;
    const stages = this.isRun ? [] : ['tokenize', 'count', 'compact', ...(training === 'off' ? [] : ['train'])];
    return [...stages, ...(classify === 'off' ? [] : ['classify'])];
  }

  async play(history: Round[]) {
    const { pipeline, combination } = this;
    const random = seededRandom(this.seed + 2e6);
    pipeline.bin = EARLIER_RELEASE ?? BIN;
    if (combination.source.endsWith('topic')) this.produce = await openTopic(combination, this.input);
    await pipeline.run([
      'setup',
      '--partitions',
      '2',
      ...(this.produce ? ['--input-topic', this.input] : []),
      ...pipelineFlags(combination),
    ]);
    if (combination.classify === 'another topic') await createTopic(this.questions);
    for (const name of [...this.serviceNames, 'serve']) this.start(name);

    for (const name of this.serviceNames) await this.joined(name);

    for (const [round, { incident, changes }] of history.entries()) {
      if (incident === 'a fit under way' && this.services.has('train')) await this.sendDuringFit(changes);
      else if (incident === 'a reset') await this.reset().then(() => this.send(changes));
      else await Promise.all([this.send(changes), this.disturb(incident, pick(this.serviceNames, random))]);
      this.plain.apply(changes);
      if (round === 0 && EARLIER_RELEASE) await this.upgrade();
      if (round === 0 && combination.pin === 'on') await this.pin();
    }
    await Promise.race([this.check(), this.failure()]);
  }

  /** The end of each service's log. */
  get logs() {
    return [...this.services].map(([name, { output }]) => `${name}:\n${output.slice(-1200)}`).join('\n');
  }

  /** Rejects when one of the services that run now ends. */
  private failure() {
    const ends = [...this.services].map(async ([name, service]) => {
      throw new Error(`${name} exited with ${await service.exited}:\n${service.output.slice(-1500)}`);
    });
    return Promise.race(ends);
  }

  private async joined(name: string) {
    const service = this.services.get(name)!;
    await until(`${name} has joined`, () => service.partitions || !service.running);
    if (!service.running) await this.failure();
    return service;
  }

  private start(name: string) {
    const { combination } = this;
    if (!this.stateDirs.has(name)) this.stateDirs.set(name, scratch());
    const own = {
      serve: combination.texts === 'off' ? [] : textFlags(combination),
      train: trainerFlags(combination),
      classify: ['--from', combination.classify === 'the input' ? this.input : this.questions, '--to', this.answers],
    }[name];
    const stage =
      name === 'serve' ? [] : [...SERVICE_FLAGS, '--state-dir', this.stateDirs.get(name)!, '--instance-id', name];
    this.services.set(name, this.pipeline.start(name, [...stage, ...(own ?? [])]));
  }

  private async send(changes: Change[]) {
    const { pipeline, combination } = this;
    if (this.produce) return this.produce(changes);
    const file = writeFile(combination, changes);
    if (this.isRun) {
      this.runFolder = scratch();
      await pipeline.run([
        'run',
        file,
        '--out',
        this.runFolder,
        ...pipelineFlags(combination),
        ...trainerFlags(combination),
        ...(this.pipeline.bin === BIN ? textFlags(combination) : []),
      ]);
    } else {
      await pipeline.run(['ingest', file, ...(combination.upsert === 'by key' ? ['--id-field', 'id'] : [])]);
    }
  }

  /** The trainer is frozen as soon as it has files for a fit, and finds the rest of the changes when it wakes. */
  private async sendDuringFit(changes: Change[]) {
    const train = this.services.get('train')!;
    const folder = path.join(this.stateDirs.get('train')!, `${this.pipeline.prefix}.train/0/scratch`);
    const fits = () => (existsSync(folder) ? readdirSync(folder) : []);
    await this.send(changes.slice(0, 20));
    const before = fits();
    // Those few may all be late, and cause no fit.
    for (const deadline = Date.now() + 6000; Date.now() < deadline; await sleep(2)) {
      if (fits().some((name) => !before.includes(name))) break;
    }
    train.process.kill('SIGSTOP');
    await this.send(changes.slice(20));
    await this.snapshot('--wait');
    train.process.kill('SIGCONT');
  }

  private async disturb(incident: Round['incident'], name: string | undefined) {
    if (name === undefined || incident === 'nothing' || incident === 'a fit under way') return;
    await (await this.joined(name)).stop(incident === 'a restart' ? 'SIGTERM' : 'SIGKILL');
    if (incident === 'a lost disk') this.stateDirs.delete(name);
    this.start(name);
  }

  /** serve stays, and must drop what is deleted. So does the pin, which goes with the models. */
  private async reset() {
    await Promise.all(this.serviceNames.map(async (name) => (await this.joined(name)).stop()));
    await this.pipeline.run(['reset', '--yes']);
    this.pinned = undefined;
    const serve = this.services.get('serve')!;
    await serve.until('it has dropped the results', async () => {
      const { snapshot, model, validation } = await this.served();
      return !snapshot && !model && !validation;
    });
    for (const name of this.serviceNames) this.start(name);
  }

  private async upgrade() {
    const { pipeline } = this;
    await this.snapshot('--wait');
    const train = this.services.get('train');
    await train?.until('it has a model', () => train.logged('validated').length);
    await pipeline.stopCleanly();
    pipeline.bin = BIN;
    await pipeline.run(['setup']);
    for (const name of [...this.serviceNames, 'serve']) this.start(name);
  }

  private async pin() {
    const { pipeline, combination } = this;
    if (combination.training === 'off') await pipeline.run(['models', '--pin', 'any']);
    this.pinned = modelIn(await this.results());
    checkModel(this.pinned.model, this.plain, combination);
    await pipeline.run(['models', '--pin', this.pinned.id]);
  }

  private async snapshot(...flags: string[]) {
    const out = scratch();
    await this.pipeline.run(['snapshot', '--out', out, ...flags, '--timeout', '90']);
    return out;
  }

  /** A folder with the results of all input so far. */
  private results() {
    return this.snapshot(this.services.has('train') ? '--wait-for-model' : '--wait');
  }

  private async served() {
    return (await call(await this.services.get('serve')!.ready(), '/api/status')).body;
  }

  private async check() {
    const { pipeline, plain, combination } = this;
    const folder = await this.results();
    checkCounts(folder, plain);
    if (this.isRun) checkCounts(this.runFolder, plain);
    const serve = this.services.get('serve')!;
    await serve.until('it has the counts', async () => (await this.served()).snapshot?.reviews === plain.reviews);
    await this.checkTexts();
    if (combination.training === 'off') return strictEqual((await this.served()).model, null);

    if (this.isRun) {
      checkModelRows(this.runFolder, plain, combination);
      checkModel(modelIn(this.runFolder).model, plain, combination);
    } else {
      const scope = scopeOf({
        upsert: combination.upsert !== 'off',
        days: combination.window === 'off' ? undefined : WINDOW_DAYS,
      });
      checkExamples(await examplesThatCount(await storeOf(pipeline.topic('train-changelog'), 0), scope), plain);
    }
    if (this.pinned) {
      strictEqual(modelIn(folder).id, this.pinned.id, 'the snapshot has another model than the pinned one');
      await this.checkServed(this.pinned);
      await pipeline.run(['models', '--unpin']);
    }
    const newest = modelIn(this.pinned ? await this.snapshot() : folder);
    checkModel(newest.model, plain, combination);
    await this.checkServed(newest);
    if (combination.classify === 'the input') await this.predictions(this.input);
  }

  private async checkTexts() {
    const { pipeline, plain, combination } = this;
    if (this.isRun) await checkKeptTexts(this.runFolder, plain);
    const serve = this.services.get('serve')!;
    const served = (term: string) => call(serve, `/api/terms/${term}`);
    if (combination.texts === 'off') {
      strictEqual((await served('any')).status, 404);
      return checkTexts(async (term) => JSON.parse((await pipeline.run(['term', term, '--json'])).stdout), plain, true);
    }
    const answerFor = (term: string) =>
      serve.until('it has caught up', async () => {
        const { body } = await served(term);
        const isDone = combination.texts === 'all' ? body.complete : body.count === 0 || body.examples?.length > 0;
        return isDone && body;
      });
    await checkTexts(answerFor, plain, combination.texts === 'all');
  }

  /** serve and classify use this model, and answer as it does. */
  private async checkServed({ id, model }: ReturnType<typeof modelIn>) {
    const { combination } = this;
    const probes = probesFor(this.seed, this.plain);
    const serve = this.services.get('serve')!;
    await serve.until(`it serves ${id}`, async () => (await this.served()).model?.id === id);
    checkAnswers(
      (await call(serve, '/api/predict/batch', { records: probes })).body.predictions,
      probes,
      model,
      combination,
    );

    const classify = this.services.get('classify');
    await classify?.until(`it uses ${id}`, () => classify.logged('using a model').at(-1)?.model === id);
    if (combination.classify !== 'another topic') return;
    await produceWithKafkajs(
      this.questions,
      probes.map((probe) => ({ value: JSON.stringify(probe) })),
    );
    const answers = (await this.predictions(this.questions)).slice(-probes.length);
    ok(
      answers.every((answer) => answer.model === id),
      'classify has used another model',
    );
    checkAnswers(answers, probes, model, combination);
  }

  /** Throws unless each record of the topic gets exactly one. */
  private async predictions(topic: string) {
    const { length } = await recordsOf(topic);
    await this.services
      .get('classify')!
      .until('all is classified', async () => (await recordsOf(this.answers)).length >= length);
    return predictionsFor(topic, this.answers);
  }
}

export async function playOnKafka(seed: number, combination: Combination, history: Round[]) {
  const scene = new Scene(seed, combination);
  try {
    await scene.play(history);
  } catch (error) {
    throw new Error(`${(error as Error).message}\n\n${scene.logs}`, { cause: error });
  } finally {
    await scene.pipeline.stop();
  }
}
