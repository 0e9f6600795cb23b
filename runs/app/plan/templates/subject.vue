<template>
  <div>
    <p v-if="!view.chosen" class="hint">This form is filled in for you once your files have been read.</p>
    <fieldset v-if="view.can_choose" class="subject">
      <legend>What are you deciding on?</legend>
      <label v-for="(words, subject) in subjects">
        <input type="radio" name="subject" :checked="view.chosen == subject" @change="act(['choose_subject', subject])" />
        {{ words }}
      </label>
    </fieldset>
    <p v-if="view.assumptions">
      A value marked <b class="mark">Assumption</b> is a starting value from Australia, or a guess. Put your own in its
      place. To get it back, empty the box.
    </p>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ subjects: { street: "A community battery", home: "Solar or a battery for one home" } }),
};
</script>
