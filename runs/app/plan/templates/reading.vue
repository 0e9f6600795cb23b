<template>
  <div>
    <p v-if="view.offers_example" class="buttons">
      No files yet? <button type="button" @click="act(['use_example'])">Use the synthetic example</button>
    </p>
    <p ref="status" tabindex="-1" role="status" class="status" :class="{ busy: view.is_busy }">{{ view.is_busy ? "Reading…" : view.study }}</p>
    <div role="alert">
      <p v-if="view.fault" class="fault">{{ view.fault }}</p>
      <fieldset v-for="question in view.questions" :key="question.text" class="question">
        <legend>{{ question.words }}</legend>
        <form v-if="question.choices.length > 12" @submit.prevent="answer(question, +$event.target.choice.value)">
          <select name="choice" required :aria-label="question.words">
            <option value="">Choose one</option>
            <option v-for="(choice, place) in question.choices" :value="place">{{ choice }}</option>
          </select>
          <button>Use this answer</button>
        </form>
        <template v-else>
          <button v-for="(choice, place) in question.choices" type="button" @click="answer(question, place)">{{ choice }}</button>
        </template>
      </fieldset>
    </div>
    <ul v-if="view.answers.length" class="answers" aria-label="Your answers">
      <li v-for="one in view.answers" :key="one.text">
        <span>{{ one.words }} <b>{{ one.label }}</b></span>
        <button type="button" class="quiet" @click="act(['forget_answer', one.text])">Undo</button>
      </li>
    </ul>
    <details v-if="view.notes.length" open>
      <summary>Notes on the data ({{ view.notes.length }})</summary>
      <ul class="notes"><li v-for="note in view.notes">{{ note }}</li></ul>
    </details>
  </div>
</template>

<script>
module.exports = {
  methods: {
    answer(question, place) {
      this.act(["answer", question.text, place]);
      this.$refs.status.focus();
    },
  },
};
</script>
