<template>
  <header>
    <h1>Does the battery pay?</h1>
    <p>
      From meter readings to a verdict, for a community battery or for one home. Your files go only to the computer
      that runs foible, and are deleted when you close or reload this tab.
    </p>
    <p class="hint">To watch the model at work instead, open <a href="/" target="_blank">the live simulation</a>.</p>
  </header>
</template>

<script>
module.exports = {
  mounted() {
    this.presence = new WebSocket(`${location.origin.replace("http", "ws")}/plan/${this.token}`);
    // A file that is dropped beside its box would otherwise replace the page.
    for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
    // A page that the Back button restores has lost its files.
    addEventListener("pageshow", (event) => event.persisted && location.reload());
  },
};
</script>
