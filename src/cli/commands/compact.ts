import { compactPlan } from '../../runtime/kafka/plans';
import { defineCommand } from '../command';
import { runStage, stageFlags } from '../stage-service';

export const command = defineCommand({
  summary: "Service: merge the shards' best terms into snapshots. One replica works; any others stand by.",
  example: 'chistream compact --brokers localhost:9092 --port 9403',
  flags: stageFlags,
  run: (_, flags) => runStage('compact', flags, compactPlan),
});
