# Spreads projects over the workers of one process work pool. Every worker needs sojourn installed, and must
# see each project at the same path. Start the workers first, as that creates the pool:
#   prefect worker start --pool sojourn --type process
#   prefect --no-prompt deploy --all --prefect-file prefect.yaml
# `sojourn deploy DIR...` does the same with the schedule in each project's system.yaml. Name each deployment after its
# project's folder, and either updates what the other made. Set no concurrency limit: runs of a project never overlap.
name: sojourn

# There is no code to fetch, as the flow is installed. Runs start in a folder with no flows/ or tasks/ of its own.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: /

definitions:
  project: &project
    entrypoint: sojourn.flows.prefect_flow.recalculate
    work_pool:
      name: sojourn
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
          PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS: "false"

deployments:
  - <<: *project
    name: terminal
    tags: [sojourn, "project:terminal"]
    parameters: {project: /srv/sojourn/terminal}
    schedules: [{cron: "0 6 * * *", timezone: UTC}]

  - <<: *project
    name: ferry
    tags: [sojourn, "project:ferry"]
    parameters: {project: /srv/sojourn/ferry}
    schedules: [{cron: "0 6 * * *", timezone: UTC}]
