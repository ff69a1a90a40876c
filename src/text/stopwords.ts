/** English function words. None of them names a product or a subject. */
export const ENGLISH_STOPWORDS: readonly string[] = `
  about above after again against all also am an and any are aren't as at be because been before being below between both
  but by can can't cannot could couldn't did didn't do does doesn't doing don't down during each few for from further had
  hadn't has hasn't have haven't having he he'd he'll her here hers herself him himself his how i'd i'll i'm i've if in
  into is isn't it it'll its itself just me more most much must my myself n't no nor not of off on once only or other our
  ours ourselves out over own same she she'd she'll should shouldn't so some such than that the their theirs them
  themselves then there these they they'd they'll they're they've this those through to too under until up upon us very was
  wasn't we we'd we'll we're we've were weren't what when where whether which while who whom whose why will with within
  without won't would wouldn't yet you you'd you'll you're you've your yours yourself yourselves ll re ve`
  .trim()
  .split(/\s+/);
