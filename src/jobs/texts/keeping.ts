import { heldTextsBytes, MIB } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import { AS_WRITTEN, type ReadOptions } from '../../formats/input/options';
import type { Snapshot } from '../../formats/results';
import { hasRemovals, shortestSpanOf } from '../../formats/scope';
import type { TextSettings } from '../../formats/texts/file';
import { UNIT_MS } from '../../formats/window';
import { total } from '../../learn/indices';
import type { InputMonitor } from '../../runtime/input-monitor';
import { TextIntake } from '../../search/intake';
import { TextKeeper } from '../../search/keeper';
import type { Results } from '../results';

export function textSettingsOf({ analysis, scope }: Pick<PipelineSettings, 'analysis' | 'scope'>): TextSettings {
  return { analysis, stepMs: shortestSpanOf(scope)?.stepMs ?? UNIT_MS.d };
}

/** The texts that a job keeps for its folder. */
export class FolderTexts {
  readonly keeper: TextKeeper;
  /** For the texts of files. */
  readonly intake: TextIntake;

  private constructor(
    private readonly megabytes: number,
    private readonly settings: PipelineSettings,
  ) {
    this.keeper = new TextKeeper(heldTextsBytes(megabytes), settings.scope?.window);
    this.intake = new TextIntake(this.keeper, megabytes * MIB, !hasRemovals(settings.scope));
  }

  /** Undefined if none are to be kept. */
  static within(megabytes: number, settings: PipelineSettings): FolderTexts | undefined {
    return megabytes > 0 ? new FolderTexts(megabytes, settings) : undefined;
  }

  /** The keeper must have had the input of this snapshot, or a part of it. It is empty afterwards. */
  write(results: Results, { reviews }: Pick<Snapshot, 'reviews'>): void {
    this.intake.finish();
    const settings = textSettingsOf(this.settings);
    const blocks = this.keeper.finish(Math.max(0, this.megabytes * MIB - Buffer.byteLength(JSON.stringify(settings))));
    // Each kept review counts, so they are all of them if they are as many.
    const complete = total(blocks.map(({ ends }) => ends.length)) === reviews;
    results.writeTexts({ ...settings, complete, blocks });
  }
}

/** Has the texts of the files kept as they are read. Returns the options to read them with. */
export function keepingTexts(
  { read, monitor }: { read: ReadOptions; monitor: InputMonitor },
  texts: FolderTexts | undefined,
): ReadOptions {
  if (!texts) return read;
  monitor.onTexts = (offer) => texts.intake.add(offer);
  return { ...read, ...AS_WRITTEN, wantedTexts: texts.intake.wanted };
}
