<template>
  <!-- It keeps the verdict in sight while the form is changed. A screen reader hears the verdict itself. -->
  <div v-if="view" class="glance" aria-hidden="true">
    <template v-if="view.is_stale">This change needs a new run.</template>
    <template v-else>
      <span v-for="figure in view.figures.slice(0, 2)">{{ figure.label }}: <b>{{ figure.value }}</b></span>
      <span>{{ view.headline.split(". ")[0] }}</span>
    </template>
  </div>
</template>
