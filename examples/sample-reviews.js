// Prints sample-reviews.jsonl: made-up reviews, put together from the phrases below with a fixed seed.
const CATEGORIES = {
  Books: {
    things: 'novel, paperback, biography, mystery, sequel, memoir, anthology, book',
    parts: 'plot, ending, prose, dialogue, translation, first chapter, narrator, cover',
    good: 'the characters stayed with me for weeks; I read it in two evenings; the author never wastes a page; every chapter ends on a twist; our reading group argued about it for hours',
    bad: 'the story drags in the middle; I guessed the killer by chapter three; the author repeats herself; twenty pages were missing; the characters all talk alike',
  },
  Electronics: {
    things: 'charger, router, headset, keyboard, monitor, webcam, speaker, adapter',
    parts: 'battery, cable, screen, firmware, sound, plug, remote, case',
    good: 'it paired with my laptop at once; the battery lasts all week; the signal reaches the garden; it charges my phone in an hour; the bluetooth connection never drops',
    bad: 'the wifi drops every hour; the usb port came loose; it will not charge any more; my laptop does not find the driver; there is a hum at low volume',
  },
  Garden: {
    things: 'hose, mower, trowel, sprinkler, planter, rake, trimmer, wheelbarrow',
    parts: 'nozzle, blade, handle, wheel, valve, frame, battery, cover',
    good: 'the lawn has never looked greener; my tomatoes love it; it gets the weeds out by the roots; it survived a winter in the shed; watering the beds takes ten minutes now',
    bad: 'it leaks all over the patio; wet grass clogs it; it bent in our clay soil; it rusted after one rain; half of the seedlings died',
  },
  Kitchen: {
    things: 'skillet, kettle, blender, knife, grinder, toaster, saucepan, whisk',
    parts: 'lid, blade, handle, coating, spout, jug, cable, timer',
    good: 'eggs slide right off; it goes in the dishwasher; my morning coffee tastes better; it chops onions and tomatoes in seconds; I cook dinner with it every night',
    bad: 'everything sticks and burns; the dishwasher ruined it; the water tastes of plastic; soup leaks all over the counter; it warped on the stove',
  },
  Music: {
    things: 'guitar, ukulele, capo, tuner, amp, pedal, keyboard, microphone',
    parts: 'tone, neck, strings, pickup, sound, cable, bridge, case',
    good: 'it stays in tune through a whole gig; chords ring out warm and clear; my band noticed at the first rehearsal; it makes me want to practice; it is easy to play for a beginner',
    bad: 'the strings buzz on every fret; it will not stay in tune; there is a hum at any volume; it cut out on stage; the high notes sound thin',
  },
  Pets: {
    things: 'leash, collar, kennel, harness, feeder, scratcher, aquarium, brush',
    parts: 'buckle, strap, bowl, filter, padding, lid, handle, cover',
    good: 'our puppy took to it at once; the cat sleeps next to it all day; the vet recommended it; walks with the dog are calm now; there is far less fur on the sofa',
    bad: 'my dog chewed through it in a day; the cat will not go near it; the kitten got her paw stuck; it smells of litter; our terrier slipped out of it in the garden',
  },
};
const ANY = {
  good: {
    words: 'excellent, sturdy, lovely, just right, better than expected, superb',
    remarks:
      'it arrived a day early; I would buy it again; it was a gift for my sister; it is worth the price; five stars from me',
  },
  bad: {
    words: 'flimsy, disappointing, awkward, poor, not as described, a letdown',
    remarks:
      'I sent it back; the box was crushed; save your money; the seller never answered; I expected more for the price',
  },
};

let state = 7;
function random() {
  state = (state * 48271) % 2147483647;
  return state / 2147483647;
}
const pick = (items) => items[Math.floor(random() * items.length)];
const word = (list) => pick(list.split(', '));
const phrase = (list) => pick(list.split('; '));
const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;

function review(category) {
  const mood = random() < 0.65 ? 'good' : 'bad';
  const own = CATEGORIES[category];
  // Some reviews stray into another category's subject or say little, as real ones do, so that no classifier is perfect.
  const subject = random() < 0.12 ? pick(Object.values(CATEGORIES)) : own;
  const sentences = [
    [
      0.65,
      pick([
        `this ${word(own.things)} is ${word(ANY[mood].words)}`,
        `I have had the ${word(own.things)} for a month`,
        `my second ${word(own.things)} this year`,
      ]),
    ],
    [0.6, `the ${word(own.parts)} seemed ${word(ANY[mood].words)}`],
    [0.8, phrase(subject[mood])],
    [1, phrase(ANY[mood].remarks)],
  ];
  const reviewText = sentences
    .filter(([chance]) => random() < chance)
    .map(([, text]) => sentence(text))
    .join(' ');
  return { category, overall: pick(mood === 'good' ? [4, 5] : [1, 2]), reviewText };
}

const DAYS = 50;
/** In the last week, the owners of one kind of product have a new complaint. */
const NEWS = { category: 'Electronics', firstDay: DAYS - 7, text: 'Now it is swollen and overheats.' };

for (const category of Object.keys(CATEGORIES)) {
  for (let i = 0; i < 2 * DAYS; i++) {
    const day = Math.floor(i / 2);
    const made = review(category);
    if (category === NEWS.category && day >= NEWS.firstDay && i % 5 > 0) made.reviewText += ` ${NEWS.text}`;
    console.log(JSON.stringify({ ...made, date: new Date(Date.UTC(2024, 2, 1 + day)).toJSON().slice(0, 10) }));
  }
}
