<template>
  <!-- It keeps the verdict in sight while the form is changed. A screen reader hears the verdict itself. -->
  <div v-if="text" class="glance" aria-hidden="true">{{ text }}</div>
</template>
