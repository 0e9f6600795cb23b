<template>
  <div>
    <p class="hint">
      A year takes from ten seconds to a few minutes. After that, a change of installed cost, grant or discount rate shows
      in the verdict at once.
    </p>
    <div class="buttons">
      <button type="button" class="main" :aria-disabled="!!view.status" @click="act(['run'])" ref="run">Run</button>
      <button v-if="view.status" type="button" @click="stop">Stop</button>
      <template v-if="view.status">
        <progress v-if="view.share === null" key="waiting" aria-label="Progress"></progress>
        <progress v-else key="counting" :value="view.share" aria-label="Progress"></progress>
      </template>
      <span class="status">{{ view.status }}</span>
    </div>
    <div role="alert"><p v-if="view.message" class="caution">{{ view.message }}</p></div>
  </div>
</template>

<script>
module.exports = {
  methods: {
    stop() {
      this.act(["stop"]);
      this.$refs.run.focus();
    },
  },
};
</script>
