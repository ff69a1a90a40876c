// A cluster as a managed service runs it: tokens in place of passwords, ACLs, and a policy on new topics.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { compileClasses } from '../cluster/classes';
import { Cluster, kafkaTool } from '../cluster/cluster';
import { KAFKA } from '../cluster/install';
import { exec, scratch, scratchFile } from '../support/cli';
import { COUNTING, expectCounted, expectStop, newPipeline, refusal, stopPipelines } from '../support/counting';
import { describeKafka, REGISTRY, type TestPipeline } from '../support/kafka';
import { madeUpReviews } from '../support/reviews';
import { slowConcurrentTest } from '../support/slow';
import { describeWith } from '../support/tools';
import { configOf, withAdmin } from '../support/topics';
import { freePort, until } from '../support/wait';

const REVIEWS = madeUpReviews(200);
const SECRET = 'client s3cret:+';
const TOKEN_SECONDS = 18;
const ACL_TOOL = KAFKA.startsWith('3.') ? 'kafka.admin.AclCommand' : 'org.apache.kafka.tools.AclCommand';

/** An unsigned JSON Web Token, which the broker's own validator for tests takes. */
function tokenFor(user: string, seconds = 600) {
  const now = Math.floor(Date.now() / 1000);
  const parts = [{ alg: 'none' }, { sub: user, iat: now - 700, exp: now + seconds }];
  return `${parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.')}.`;
}

describeKafka('a managed cluster', () =>
  describeWith(['javac'], 'with tokens, ACLs and a policy', () => {
    let cluster: Cluster;
    let broker: string;
    let classes: string;

    beforeAll(async () => {
      classes = await compileClasses('ManagedPolicy', 'RunTools');
      broker = `127.0.0.1:${await freePort()}`;
      const login =
        'org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";';
      cluster = await Cluster.start({
        registry: false,
        classes,
        properties: (usual) => ({
          'listeners': `${usual.listeners},TOKEN://${broker}`,
          'advertised.listeners': `${usual['advertised.listeners']},TOKEN://${broker}`,
          'listener.security.protocol.map': `${usual['listener.security.protocol.map']},TOKEN:SASL_PLAINTEXT`,
          'sasl.enabled.mechanisms': 'OAUTHBEARER',
          'listener.name.token.oauthbearer.sasl.jaas.config': login,
          'listener.name.token.oauthbearer.connections.max.reauth.ms': 600_000,
          'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
          'super.users': 'User:ANONYMOUS;User:owner',
          'create.topic.policy.class.name': 'ManagedPolicy',
        }),
      });
    });
    afterAll(async () => {
      await stopPipelines();
      await cluster?.stop();
    });

    /**
     * A pipeline whose commands log in with these flags. By default its user has its prefix for a name, and no rights.
     */
    function pipelineWith(...login: string[]) {
      const pipeline = newPipeline(broker, REGISTRY);
      const source = login.length > 0 ? login : ['--oauth-token-file', scratchFile('token', tokenFor(pipeline.prefix))];
      pipeline.flags.push('--sasl-mechanism', 'oauthbearer', ...source);
      return pipeline;
    }

    /** Runs the chosen lines of `setup --print` in a shell, with Kafka's own tools behind their names. */
    async function administer(pipeline: TestPipeline, isChosen: (line: string) => boolean, flags: string[] = []) {
      const { stdout } = await pipeline.run([
        'setup',
        '--print',
        '--replication-factor',
        '1',
        '--partitions',
        '2',
        ...flags,
      ]);
      const tools = Object.entries({
        'kafka-topics.sh': 'org.apache.kafka.tools.TopicCommand',
        'kafka-acls.sh': ACL_TOOL,
      });
      const functions = tools.map(([name, main]) => `function ${name} { local IFS=$'\\t'; echo "${main}\t$*"; }\n`);
      const env = {
        BROKERS: cluster.brokers,
        ADMIN_CONFIG: scratchFile('admin.properties', ''),
        PRINCIPAL: `User:${pipeline.prefix}`,
      };
      const calls = await exec('bash', [], {
        input: functions.join('') + stdout.split('\n').filter(isChosen).join('\n'),
        env,
      });
      expect(calls).toMatchObject({ code: 0, stderr: '' });
      const java = kafkaTool('RunTools', [], { classes });
      java.process.stdin!.end(calls.stdout);
      expect({ code: await java.exited, output: java.output }).toMatchObject({ code: 0 });
    }

    const topicsOf = async ({ prefix }: TestPipeline) =>
      (await withAdmin((admin) => admin.listTopics(), cluster.brokers)).filter((name) => name.startsWith(prefix));

    test.concurrent(
      'with only the ACLs that setup --print lists, all commands work, and setup meets the policy by itself',
      async () => {
        const pipeline = pipelineWith();
        expect(await pipeline.call(['setup'])).toMatchObject(
          refusal(1, /denies this user Write on the transactional id \S+\.setup.*setup --print/),
        );
        await administer(pipeline, (line) => line.startsWith('kafka-acls.sh'));
        expect(await topicsOf(pipeline)).toEqual([]);

        const { stderr } = await pipeline.run(['setup', '--partitions', '2', ...COUNTING]);
        expect(stderr).toMatch(/To meet the cluster's policy, \S+\.snapshots gets .*segment.bytes=67108864/);
        expect(await configOf(pipeline.topic('snapshots'), cluster.brokers)).toMatchObject({
          'cleanup.policy': 'compact',
          'segment.bytes': '67108864',
        });
        await pipeline.ingest(REVIEWS);
        await pipeline.run(['reset', '--yes', '--partitions', '3', '--features', '100']);
        pipeline.startCounting();
        const train = pipeline.start('train');
        await expectCounted(pipeline, REVIEWS);
        await train.until('it has a model', () => train.logged('validated').length);
        await pipeline.start('serve').ready();
        await pipeline.run(['dead-letters', '--replay']);
        await pipeline.status();
        await pipeline.stopCleanly();
        await pipeline.run(['reset', '--yes', '--all']);
        expect(await topicsOf(pipeline)).toEqual([]);
      },
    );

    slowConcurrentTest(
      "on the administrator's topics, running needs no right to change them, and a reset without it deletes nothing",
      async () => {
        const pipeline = pipelineWith();
        const isForRunning = (line: string) => !/--operation (Create|Delete|Alter)/.test(line);
        await administer(
          pipeline,
          (line) => line.startsWith('kafka-acls.sh') && isForRunning(line) && !line.includes('--group'),
        );
        expect(await pipeline.call(['setup'])).toMatchObject(
          refusal(1, /denies this user Create on the topic \S+\.reviews/),
        );
        await administer(pipeline, (line) => line.startsWith('kafka-topics.sh'), [
          '--topic-config',
          'segment.bytes=52428800',
        ]);
        await pipeline.run(['setup', ...COUNTING]);
        await pipeline.ingest(REVIEWS);
        await expectStop(pipeline.start('tokenize'), /denies this user Read on the group \S+\.tokenize/);

        await administer(pipeline, (line) => line.includes('--group') && isForRunning(line));
        pipeline.startCounting();
        await expectCounted(pipeline, REVIEWS);
        await pipeline.stopCleanly();
        const denied =
          /nothing was deleted: .*Delete on the topic \S+\.term-deltas.*Delete on the group \S+\.count.*Create on the topic/;
        expect(await pipeline.call(['reset', '--yes'])).toMatchObject(refusal(1, denied));
        await expectCounted(pipeline, REVIEWS);
      },
    );

    test.concurrent(
      'a setting that the policy forbids is left to the broker, and setup says what that risks',
      async () => {
        const pipeline = pipelineWith('--oauth-token-command', `echo ${tokenFor('owner')}`);
        const { stderr } = await pipeline.run(['setup', '--prefix', `capped-${pipeline.prefix}`]);
        expect(stderr).toMatch(/\.reviews gets the broker's retention.ms/);
        expect(stderr).toMatch(/\.reviews has retention.ms=604800000, so the services stop if records expire/);
      },
    );

    test.concurrent(
      'a given setting that the policy refuses is named with its topic, and no topic is made',
      async () => {
        const pipeline = pipelineWith('--oauth-token-command', `echo ${tokenFor('owner')}`);
        const refused = await pipeline.call(['setup', '--topic-config', 'segment.bytes=2000000']);
        expect(refused).toMatchObject(
          refusal(1, /POLICY_VIOLATION for the topic \S+\.reviews \(segment.bytes must be at least 52428800\)/),
        );
        expect(await topicsOf(pipeline)).toEqual([]);
      },
    );

    slowConcurrentTest(
      'services go on past the expiry of tokens from client credentials, and through an outage of their endpoint',
      async () => {
        const forms: string[] = [];
        let outages = 2;
        const endpoint = createServer(async (request, response) => {
          const [id, secret] = Buffer.from(request.headers.authorization!.slice('Basic '.length), 'base64')
            .toString()
            .split(':')
            .map(decodeURIComponent);
          forms.push(await text(request));
          if (outages-- > 0) return response.writeHead(503).end();
          if (secret !== SECRET) return response.writeHead(401).end('{"error":"invalid_client"}');
          response.end(JSON.stringify({ access_token: tokenFor(id, TOKEN_SECONDS), expires_in: TOKEN_SECONDS }));
        }).unref();
        await once(endpoint.listen(0, '127.0.0.1'), 'listening');
        const url = `http://127.0.0.1:${(endpoint.address() as AddressInfo).port}/token`;
        const pipeline = pipelineWith(
          '--oauth-token-url',
          url,
          '--oauth-client-id',
          'owner',
          '--oauth-client-secret',
          SECRET,
          '--oauth-scope',
          'kafka all',
        );
        await pipeline.run(['setup', '--partitions', '1', ...COUNTING, '--oauth-extension', 'logicalCluster=lkc-1']);
        expect(forms[0]).toBe('grant_type=client_credentials&scope=kafka+all');

        const services = await Promise.all(Object.values(pipeline.startCounting()).map((service) => service.ready()));
        // The broker hangs up on a connection that is used after its token has expired.
        const expiry = Date.now() + 1000 * TOKEN_SECONDS;
        await until('the first tokens have expired', () => Date.now() > expiry);
        await pipeline.ingest(REVIEWS);
        await expectCounted(pipeline, REVIEWS);
        for (const service of services) {
          expect(await service.metric('chistream_task_restarts_total')).toBe(0);
          expect(service.output).not.toMatch(/s3cret|eyJ/);
        }
        const wrong = await pipeline.call(['snapshot', '--out', scratch(), '--oauth-client-secret', 'wrong']);
        expect(wrong).toMatchObject(refusal(1, /token endpoint .* answered 401 "invalid_client"/));
        endpoint.close();
      },
    );

    test.concurrent('a token that is refused, or cannot be had, gets one sentence', async () => {
      const file = scratchFile('token', tokenFor('owner', -60));
      const pipeline = pipelineWith('--oauth-token-file', file);
      expect(await pipeline.call(['status'])).toMatchObject(
        refusal(1, /^chistream: the broker refused the token \(.*invalid_token.*\n$/),
      );
      writeFileSync(file, 'two words');
      expect(await pipeline.call(['status'])).toMatchObject(refusal(1, /--oauth-token-file gave no token/));
      const failing = pipelineWith('--oauth-token-command', 'echo not logged in >&2; exit 3');
      expect(await failing.call(['status', '--connect-timeout', '500'])).toMatchObject(
        refusal(1, /exited with status 3: not logged in/),
      );
      expect(await failing.call(['status', '--oauth-token-file', file])).toMatchObject(refusal(2, /takes one of/));
    });
  }),
);
