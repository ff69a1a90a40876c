import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';

/** TEST_KAFKA chooses another version. */
export const KAFKA = process.env.TEST_KAFKA ?? '4.1.1';
const REGISTRY = '2.3.1.Final';
const DEBEZIUM = '3.7.1.Final';
const CACHE = path.join(process.env.XDG_CACHE_HOME ?? path.join(homedir(), '.cache'), 'chistream');

/** Kafka 3 brings a logger binding that would compete with the simple one. */
const EXCLUSIONS =
  '<exclusions><exclusion><groupId>org.slf4j</groupId><artifactId>slf4j-reload4j</artifactId></exclusion></exclusions>';

const dependency = (group: string, artifact: string, version: string) =>
  `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>${EXCLUSIONS}</dependency>`;

const pomOf = (dependencies: string[]) =>
  `<project><modelVersion>4.0.0</modelVersion><groupId>chistream</groupId><artifactId>tests</artifactId><version>1</version><dependencies>
${dependencies.join('\n')}
${dependency('org.slf4j', 'slf4j-simple', '1.7.36')}
</dependencies></project>`;

const KAFKA_FOLDER = path.join(CACHE, `kafka-${KAFKA}`);
const REGISTRY_FOLDER = path.join(CACHE, `apicurio-${REGISTRY}`);

export const KAFKA_CLASSPATH = path.join(KAFKA_FOLDER, 'libs', '*');
export const REGISTRY_JAR = path.join(REGISTRY_FOLDER, `apicurio-registry-app-${REGISTRY}-runner.jar`);

/** What has to be installed before a local broker can run, if anything. */
export function missingTool() {
  const java = spawnSync('java', ['-version'], { encoding: 'utf8' });
  if (!(Number(/version "(\d+)/.exec(java.stderr ?? '')?.[1]) >= 17)) {
    return 'a local Kafka broker needs Java 17 or later; install it (Debian: apt-get install default-jre-headless, macOS: brew install openjdk)';
  }
  if (!(existsSync(KAFKA_FOLDER) && existsSync(REGISTRY_FOLDER)) && spawnSync('mvn', ['-v']).status !== 0) {
    return 'downloading the Kafka broker needs Maven; install it (Debian: apt-get install maven, macOS: brew install maven)';
  }
  return undefined;
}

/** The folder appears only when it is complete. */
function fill(folder: string, download: (run: (...command: string[]) => void, work: string) => void) {
  if (existsSync(folder)) return;
  process.stderr.write(`downloading into ${folder}\n`);
  mkdirSync(CACHE, { recursive: true });
  const work = mkdtempSync(`${folder}.partial-`);
  try {
    download((command, ...args) => execFileSync(command, args, { cwd: work, stdio: ['ignore', 2, 2] }), work);
    if (!existsSync(folder)) renameSync(work, folder);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

function fillWithJars(folder: string, dependencies: string[]) {
  fill(folder, (run, work) => {
    writeFileSync(path.join(work, 'pom.xml'), pomOf(dependencies));
    run('mvn', '-B', '-q', 'dependency:copy-dependencies', '-DoutputDirectory=libs');
  });
}

/** Returns the class path of a Kafka Connect worker that has Debezium's connector for PostgreSQL. */
export function installConnect() {
  const folder = path.join(CACHE, `connect-${KAFKA}-debezium-${DEBEZIUM}`);
  fillWithJars(folder, [
    dependency('org.apache.kafka', 'connect-runtime', KAFKA),
    dependency('io.debezium', 'debezium-connector-postgres', DEBEZIUM),
  ]);
  return path.join(folder, 'libs', '*');
}

export function install() {
  const missing = missingTool();
  if (missing) throw new Error(missing);
  fillWithJars(
    KAFKA_FOLDER,
    ['kafka_2.13', 'kafka-tools'].map((artifact) => dependency('org.apache.kafka', artifact, KAFKA)),
  );
  fill(REGISTRY_FOLDER, (run, work) => {
    run(
      'mvn',
      '-B',
      '-q',
      'dependency:copy',
      `-Dartifact=io.apicurio:apicurio-registry-app:${REGISTRY}:tar.gz:all`,
      `-DoutputDirectory=${work}`,
    );
    const archive = `apicurio-registry-app-${REGISTRY}-all.tar.gz`;
    run('tar', 'xzf', archive);
    rmSync(path.join(work, archive));
  });
}
